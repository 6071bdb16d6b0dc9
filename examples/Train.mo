model Train "A locomotive under sampled speed control pulls N wagons, taking up the slack of one coupler after another"
  import Modelica.Units.SI;

  connector Flange
    SI.Position s;
    flow SI.Force f;
  end Flange;
  connector RealInput = input Real;
  connector RealOutput = output Real;

  model Vehicle "A mass with rolling resistance; positions count from where it stands at the start"
    parameter SI.Mass m = 40e3;
    parameter Real resistance(unit = "N.s/m") = 60;
    Flange front, rear;
    SI.Position s(start = 0, fixed = true);
    SI.Velocity v(start = 0, fixed = true);
  equation
    front.s = s;
    rear.s = s;
    der(s) = v;
    m*der(v) = front.f + rear.f - resistance*v;
  end Vehicle;

  model Coupler "A damped spring that bears no load within its slack"
    parameter SI.Length slack = 0.02;
    parameter SI.TranslationalSpringConstant c = 4e6;
    parameter SI.Time relaxation = 0.05 "Damping grows with the load, so the force has no jump";
    Flange front, rear;
    SI.Length stretch = front.s - rear.s;
    SI.Force tension(nominal = 1e4);
  protected
    SI.Length strain = if stretch > slack then stretch - slack elseif stretch < -slack then stretch + slack else 0;
  equation
    tension = c*strain + c*abs(strain)/slack*relaxation*der(stretch);
    front.f = tension;
    rear.f = -tension;
  end Coupler;

  model Drive "Pulls as it is told, and measures the speed"
    Flange flange;
    RealInput force;
    RealOutput speed;
  equation
    flange.f = -force;
    speed = der(flange.s);
  end Drive;

  block SpeedControl "Proportional, sampled and limited"
    parameter SI.Velocity target = 5;
    parameter Real gain(unit = "N.s/m") = 1e5;
    parameter SI.Force limit = 1.5e5;
    parameter SI.Time period = 0.5;
    RealInput speed;
    RealOutput force;
  equation
    when sample(0, period) then
      force = max(-limit, min(limit, gain*(target - speed)));
    end when;
  end SpeedControl;

  parameter Integer N = 8;
  Vehicle locomotive(m = 80e3);
  Vehicle wagon[N](m = {if mod(i, 2) == 0 then 25e3 else 50e3 for i in 1:N});
  Coupler coupler[N];
  Drive drive;
  SpeedControl control;
equation
  connect(drive.speed, control.speed);
  connect(control.force, drive.force);
  connect(drive.flange, locomotive.front);
  connect(locomotive.rear, coupler[1].front);
  connect(coupler.rear, wagon.front);
  connect(wagon[1:N - 1].rear, coupler[2:N].front);
  annotation(experiment(StopTime = 30, Interval = 0.02, Tolerance = 1e-6));
end Train;
