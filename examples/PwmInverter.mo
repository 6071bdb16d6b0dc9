model PwmInverter "A sine wave by pulse-width modulation, through an LC filter (Pels, Sabariego, Schöps). For mpde."
  parameter Real period = 2e-4 "Of the switching";
  parameter Real L = 4e-3, C = 10e-6, RL = 10e-3, R = 20;
  parameter Real supply = 350, amplitude = 325, frequency = 50;
  Real duty = (1 + amplitude/supply*sin(2*Modelica.Constants.pi*frequency*time))/2;
  Real bridge = if mod(time, period)/period < duty then supply else -supply;
  Real iL(start = 0, fixed = true, nominal = 10);
  Real vC(start = 0, fixed = true, nominal = 100);
equation
  L*der(iL) = bridge - RL*iL - vC;
  C*der(vC) = iL - vC/R;
  annotation(experiment(StopTime = 0.08, Interval = 1e-5, Tolerance = 1e-4));
end PwmInverter;
