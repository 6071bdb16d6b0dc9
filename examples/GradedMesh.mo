model GradedMesh "A pulse is carried through a periodic mesh whose cells shrink towards the middle"
  parameter Integer N = 2000;
  parameter Integer halvings = 5;
  parameter Real dx[N] = {0.0005/2^max(0, halvings - div(abs(i - div(N, 2)), 10)) for i in 1:N};
  Real u[N](start = {exp(-((i - N/4)/100)^2) for i in 1:N}, each fixed = true);
  Real flux[N] = u "What leaves each cell";
equation
  for i in 1:N loop
    der(u[i]) = (flux[mod(i - 2, N) + 1] - flux[i])/dx[i];
  end for;
  annotation(experiment(StopTime = 0.4, Interval = 0.02, Tolerance = 1e-6));
end GradedMesh;
