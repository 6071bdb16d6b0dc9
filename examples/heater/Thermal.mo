model Thermal "A heating wire in a metal block, which the air cools"
  parameter Real Cwire(unit = "J/K") = 0.2;
  parameter Real Cblock(unit = "J/K") = 5;
  parameter Real Gcontact(unit = "W/K") = 0.5;
  parameter Real Gair(unit = "W/K") = 0.1;
  parameter Real Tair(unit = "K") = 293.15;
  input Real P(unit = "W");
  output Real Twire(unit = "K", start = Tair, fixed = true);
  Real Tblock(unit = "K", start = Tair, fixed = true);
equation
  Cwire * der(Twire) = P - Gcontact * (Twire - Tblock);
  Cblock * der(Tblock) = Gcontact * (Twire - Tblock) - Gair * (Tblock - Tair);
end Thermal;
