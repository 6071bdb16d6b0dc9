model Lorenz "A chaotic flow whose averages depend smoothly on its parameters (Lorenz 1963). For shadowing."
  parameter Real sigma = 10, rho = 28, beta = 8/3;
  Real x(start = 1, fixed = true);
  Real y(start = 1, fixed = true);
  Real z(start = 28, fixed = true);
equation
  der(x) = sigma*(y - x);
  der(y) = x*(rho - z) - y;
  der(z) = x*y - beta*z;
  annotation(experiment(StopTime = 60, Interval = 0.01, Tolerance = 1e-8));
end Lorenz;
