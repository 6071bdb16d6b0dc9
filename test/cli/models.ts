/** x = exp(-k t), and y = k t exp(-k t). */
export const DECAY = `model Decay "At 20 °C"
  parameter Real k = 1;
  Real x(start = 1, fixed = true);
  Real y(start = 0, fixed = true);
equation
  der(x) = -k*x;
  der(y) = k*(x - y);
  annotation(experiment(StopTime = 2, Interval = 0.25, Tolerance = 1e-8));
end Decay;
`;

/** v(out) = 1 - exp(-t / (R * 1 µF)). */
export const RC = `RC at 27 °C
.param R=1k
V1 in 0 1
R1 in out {R}
C1 out 0 1µF
.ic v(out)=0
.tran 0.25m 2m uic
.print tran v(out)
.end
`;

/** x is the integral of u. */
export const INTEGRATOR = `model Integrator
  input Real u;
  Real x(start = 0, fixed = true);
equation
  der(x) = u;
  annotation(experiment(StopTime = 2, Interval = 0.5, Tolerance = 1e-8));
end Integrator;
`;

/** x = 1 / (1 - k t), which has no value at t = 1 / k. */
export const BLOW_UP = `model BlowUp
  parameter Real k = 1;
  Real x(start = 1, fixed = true);
equation
  der(x) = k*x^2;
  annotation(experiment(StopTime = 2, Interval = 0.01, Tolerance = 1e-8));
end BlowUp;
`;

/** x = cos(t), for far longer than any test waits. */
export const ENDLESS = `model Endless
  Real x(start = 1, fixed = true);
  Real v(start = 0, fixed = true);
equation
  der(x) = v;
  der(v) = -x;
  annotation(experiment(StopTime = 1e8, Interval = 10, Tolerance = 1e-9));
end Endless;
`;

export const FILES = {
  'Decay.mo': DECAY,
  'rc.cir': RC,
  'Integrator.mo': INTEGRATOR,
  'BlowUp.mo': BLOW_UP,
  'Endless.mo': ENDLESS,
  'ramp.csv': 'Bench 4\n\nTime (ms);U\n0;0,0\n2000;4,0\n',
};
