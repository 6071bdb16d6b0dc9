model Brusselator "An oscillating reaction in a diffusing medium: a stiff linear term and a mild nonlinear one"
  constant Real pi = Modelica.Constants.pi;
  parameter Integer N = 500;
  parameter Real diffusion = 0.02*N^2;
  Real u[N](start = {1 + 0.5*cos(pi*(i - 0.5)/N) for i in 1:N}, each fixed = true);
  Real v[N](each start = 3, each fixed = true);
  Real spreadU[N], spreadV[N] "The stiff terms";
equation
  for i in 1:N loop
    spreadU[i] = diffusion*(u[max(i - 1, 1)] - 2*u[i] + u[min(i + 1, N)]);
    spreadV[i] = diffusion*(v[max(i - 1, 1)] - 2*v[i] + v[min(i + 1, N)]);
    der(u[i]) = 1 + u[i]^2*v[i] - 4*u[i] + spreadU[i];
    der(v[i]) = 3*u[i] - u[i]^2*v[i] + spreadV[i];
  end for;
  annotation(experiment(StopTime = 10, Interval = 0.5, Tolerance = 1e-6));
end Brusselator;
