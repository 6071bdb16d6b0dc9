/** Exactly x[i] = exp(-k i t). */
export const DECAY = `model Decay
  parameter Integer N = 3;
  parameter Real k = 1;
  Real x[N](each start = 1, each fixed = true);
equation
  for i in 1:N loop
    der(x[i]) = -k*i*x[i];
  end for;
  annotation(experiment(StopTime = 1, Interval = 0.1, Tolerance = 1e-8));
end Decay;
`;

/** The name at line 4, column 13 is not declared. */
export const FAULTY = `model Faulty
  Real x(start = 1, fixed = true);
equation
  der(x) = -rate*x;
end Faulty;
`;

/** Exactly x = 1 / (1 - t), which no solver can follow past 1. */
export const BLOW_UP = `model BlowUp
  Real x(start = 1, fixed = true);
equation
  der(x) = x^2;
  annotation(experiment(StopTime = 2, Interval = 0.1));
end BlowUp;
`;

/** Weakly coupled oscillators that never rest. */
export const RING = `model Ring
  parameter Integer N = 8;
  Real x[N](start = {cos(i) for i in 1:N}, each fixed = true);
  Real v[N](each start = 0, each fixed = true);
equation
  for i in 1:N loop
    der(x[i]) = v[i];
    der(v[i]) = (1 - x[i]^2)*v[i] - x[i] + 0.05*x[if i == 1 then N else i - 1];
  end for;
  annotation(experiment(StopTime = 20, Interval = 0.1, Tolerance = 1e-6));
end Ring;
`;

const PAIRS = Array.from({ length: 8 }, (_, i) => [`x[${i + 1}]`, `v[${i + 1}]`]);

/** For `RING`: relaxation in two shards, so that there are sweeps and tasks to see. */
export const RELAXED = { method: 'jacobi', partition: PAIRS, shards: 2, window: 2 };

/** For `RING`: more windows than any test has time for. */
export const ENDLESS = { ...RELAXED, stop: 1e6, interval: 1 };

/** For `RING`: one task that no test has time for. */
export const ONE_LONG_SOLVE = { method: 'direct', stop: 1e8, interval: 1e8, window: 1e8 };
