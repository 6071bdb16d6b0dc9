model Pendulum "A pendulum in Cartesian coordinates: index 3. For radau and trapezoid."
  parameter Real length = 2, g = 9.81;
  Real x(start = length/sqrt(2), fixed = true);
  Real y(start = -length/sqrt(2));
  Real u(start = 0, fixed = true);
  Real v(start = 0);
  Real lambda(start = g/(2*length*sqrt(2))) "The rod's tension, over twice its length";
equation
  der(x) = u;
  der(y) = v;
  der(u) = -2*lambda*x;
  der(v) = -2*lambda*y - g;
  x^2 + y^2 = length^2;
  annotation(experiment(StopTime = 20, Interval = 0.02));
end Pendulum;
