model Acoustics "Sound in a wind, on a periodic staggered grid: a cheap fast term and a costlier slow one"
  constant Real pi = Modelica.Constants.pi;
  parameter Integer N = 400;
  parameter Real wind = 1/12;
  parameter Real dx = 4*pi/N;
  Real u[N](start = {exp(-((i - N/2)*dx)^2) for i in 1:N}, each fixed = true) "Velocity";
  Real p[N](each start = 0, each fixed = true) "Pressure";
  Real soundU[N], soundP[N] "The fast terms";
equation
  for i in 1:N loop
    soundU[i] = -(p[i] - p[mod(i - 2, N) + 1])/dx;
    soundP[i] = -(u[mod(i, N) + 1] - u[i])/dx;
    der(u[i]) = soundU[i] - wind*(2*u[mod(i, N) + 1] + 3*u[i] - 6*u[mod(i - 2, N) + 1] + u[mod(i - 3, N) + 1])/(6*dx);
    der(p[i]) = soundP[i] - wind*(2*p[mod(i, N) + 1] + 3*p[i] - 6*p[mod(i - 2, N) + 1] + p[mod(i - 3, N) + 1])/(6*dx);
  end for;
  annotation(experiment(StopTime = 24, Interval = 1.2, Tolerance = 1e-6));
end Acoustics;
