model Pendulums "A row of pendulums joined by weak springs; the one in the middle is short, and swings 50 times faster"
  parameter Integer N = 1000;
  parameter Real spring = 0.01;
  parameter Real frequency[N] = {if i == div(N, 2) then 50 else 1 for i in 1:N};
  Real angle[N](start = {0.5*cos(i) for i in 1:N}, each fixed = true);
  Real speed[N](each start = 0, each fixed = true) "In units of the pendulum's own frequency";
equation
  for i in 1:N loop
    der(angle[i]) = frequency[i]*speed[i];
    der(speed[i]) = -frequency[i]*sin(angle[i])
      + spring*(angle[max(i - 1, 1)] - 2*angle[i] + angle[min(i + 1, N)])/frequency[i];
  end for;
  annotation(experiment(StopTime = 5, Interval = 0.25, Tolerance = 1e-6));
end Pendulums;
