model RigidBody "A free body tumbles about its middle axis. For lie-group and implicit-midpoint."
  parameter Real inertia[3] = {1, 2, 3};
  Real R[3, 3](start = identity(3), each fixed = true) "Its attitude, a rotation";
  Real w[3](start = {0.1, 1, 0.1}, each fixed = true) "Angular velocity, in its own frame";
  Real energy = w*(inertia .* w)/2;
  Real distortion = max(abs(transpose(R)*R - identity(3)));
equation
  der(R) = R*{{0, -w[3], w[2]}, {w[3], 0, -w[1]}, {-w[2], w[1], 0}};
  inertia .* der(w) = cross(inertia .* w, w);
  annotation(experiment(StopTime = 100, Interval = 0.5));
end RigidBody;
