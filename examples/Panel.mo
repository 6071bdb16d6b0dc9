model Panel "A sluggish fluid drags on a panel that a short pulse sets ringing. For dwr-multirate."
  Real v(start = 0, fixed = true) "Velocity of the fluid";
  Real w(start = 0, fixed = true) "Velocity of the panel";
  Real u(start = 0, fixed = true) "Deflection of the panel";
  Real strain = 100*u^2 "Its integral is the goal";
equation
  der(v) = -1.5*v + 0.5*w;
  der(w) = 0.5*v - 0.6*w - 100*u + (if time <= 0.1 then 1 else 0);
  der(u) = w;
  annotation(experiment(StopTime = 1, Interval = 0.01));
end Panel;
