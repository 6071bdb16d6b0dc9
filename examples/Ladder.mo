model Ladder "A step runs into a line of resistors and capacitors. For reduce."
  parameter Integer N = 100;
  Real v[N](each start = 0, each fixed = true);
  Real probe = v[5];
equation
  for i in 1:N loop
    der(v[i]) = (if i == 1 then 1 else v[i - 1]) - 2*v[i] + (if i == N then 0 else v[i + 1]);
  end for;
  annotation(experiment(StopTime = 100, Interval = 1));
end Ladder;
