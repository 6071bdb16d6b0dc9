model TwoRods "Two rods of linear finite elements exchange heat where they touch. For dg-coupling."
  parameter Integer N = 2 "Elements in each rod";
  parameter Real conductivity[2] = {0.1, 0.5};
  parameter Real contact = 1 "Conductance of the interface";
  parameter Boolean insulated = false "Whether the far ends are insulated, or held at zero";
  parameter Integer n = if insulated then N + 1 else N "Nodes in each rod, from the interface outwards";
  parameter Real weight[n] = {if i == 1 or i == N + 1 then 1 else 2 for i in 1:n};
  parameter Real M[n, n] = {{if i == j then 2*weight[i] elseif abs(i - j) == 1 then 1 else 0 for j in 1:n} for i in 1:n}/(6*N);
  parameter Real K[n, n] = N*{{if i == j then weight[i] elseif abs(i - j) == 1 then -1 else 0 for j in 1:n} for i in 1:n};
  parameter Real touching[n] = {if i == 1 then 1 else 0 for i in 1:n};
  Real a[n](start = {1 - (i - 1)/N for i in 1:n}, each fixed = true);
  Real b[n](each start = 0, each fixed = true);
  Real F = contact*(a[1] - b[1]) "The flux from a to b";
  Real heat = sum(M*(a + b));
equation
  M*der(a) = -conductivity[1]*K*a - F*touching;
  M*der(b) = -conductivity[2]*K*b + F*touching;
  annotation(experiment(StopTime = 1, Interval = 0.0625));
end TwoRods;
