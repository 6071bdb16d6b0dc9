model Plume "A pollutant blows round a ring whose cells are halved three times near a town, and reacts stiffly on its way"
  parameter Integer N = 400;
  parameter Real dx[N] = {0.0025/2^max(0, 3 - div(abs(i - div(N, 2)), 8)) for i in 1:N};
  parameter Real rate = 1e5;
  Real c[N](start = {exp(-((i - N/4)/25)^2) for i in 1:N}, each fixed = true) "The pollutant";
  Real d[N](start = {exp(-2*((i - N/4)/25)^2) for i in 1:N}, each fixed = true) "Its dimer";
  Real fluxC[N] = c, fluxD[N] = d "What leaves each cell";
  Real reaction[N] = {rate*(c[i]^2 - d[i]) for i in 1:N};
equation
  for i in 1:N loop
    der(c[i]) = (fluxC[mod(i - 2, N) + 1] - fluxC[i])/dx[i] - 2*reaction[i];
    der(d[i]) = (fluxD[mod(i - 2, N) + 1] - fluxD[i])/dx[i] + reaction[i];
  end for;
  annotation(experiment(StopTime = 0.5, Interval = 0.025, Tolerance = 1e-6));
end Plume;
