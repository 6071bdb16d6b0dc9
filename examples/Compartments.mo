model Compartments "A drug binds quickly within each of a row of compartments, and seeps slowly between them"
  parameter Integer N = 200;
  parameter Real binding = 1e4;
  parameter Real seepage = 0.5;
  Real free[N](start = {1 + 0.5*sin(i) for i in 1:N}, each fixed = true);
  Real bound[N](start = {(1 + 0.5*sin(i))/(2 + 0.5*sin(i)) for i in 1:N}, each fixed = true);
equation
  for i in 1:N loop
    der(bound[i]) = binding*(free[i]*(1 - bound[i]) - bound[i]);
    der(free[i]) = -binding*(free[i]*(1 - bound[i]) - bound[i]) - 0.1*free[i]
      + seepage*(free[max(i - 1, 1)] - 2*free[i] + free[min(i + 1, N)]);
  end for;
  annotation(experiment(StopTime = 4, Interval = 0.2, Tolerance = 1e-6));
end Compartments;
