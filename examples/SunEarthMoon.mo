model SunEarthMoon "In AU, solar masses and months (Shcherbakov, Ehrhardt, Günther, Peardon 2014). For force-gradient."
  function pull "The force between two unit masses, on the first"
    input Real from[2], to[2];
    output Real force[2];
  algorithm
    force := (to - from)/sqrt((to - from)*(to - from))^3;
  end pull;

  parameter Real G = 0.2662;
  parameter Real m[3] = {1, 3e-6, 0.0369e-6};
  parameter Real rStart[3, 2] = {{0, 0}, {0, 1.0167138}, {0, 1.0191138}};
  parameter Real vStart[3, 2] = {{0, 0}, {0.5160, 0}, {0.5337, 0}};
  Real r[3, 2](start = rStart, each fixed = true);
  Real v[3, 2](start = vStart, each fixed = true);
  Real lunar[2] = G*pull(r[2], r[3]) "The fast force";
  Real energy = sum(m[i]*(v[i]*v[i])/2 for i in 1:3)
    - G*sum(sum(m[i]*m[j]/sqrt((r[i] - r[j])*(r[i] - r[j])) for j in i + 1:3) for i in 1:2);
equation
  der(r) = v;
  der(v[1]) = G*(m[2]*pull(r[1], r[2]) + m[3]*pull(r[1], r[3]));
  der(v[2]) = G*m[1]*pull(r[2], r[1]) + m[3]*lunar;
  der(v[3]) = G*m[1]*pull(r[3], r[1]) - m[2]*lunar;
  annotation(experiment(StopTime = 12, Interval = 0.16, Tolerance = 1e-10));
end SunEarthMoon;
