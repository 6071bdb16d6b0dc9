model Toda "The Toda flow carries a symmetric matrix to its sorted eigenvalues. For isospectral."
  parameter Integer n = 3;
  Real A[n, n](start = {{if i == j then 2 elseif abs(i - j) == 1 then 1 else 0 for j in 1:n} for i in 1:n}, each fixed = true);
  Real B[n, n] = {{sign(i - j)*A[i, j] for j in 1:n} for i in 1:n};
equation
  der(A) = A*B - B*A;
  annotation(experiment(StopTime = 20, Interval = 0.1));
end Toda;
