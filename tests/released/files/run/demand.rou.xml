<?xml version="1.0" encoding="UTF-8"?>
<routes>
    <vType id="car" vClass="passenger" length="5" width="1.8" maxSpeed="20" accel="5" decel="10" emergencyDecel="10" sigma="0" speedFactor="1" speedDev="0" minGap="0.53" tau="0.4" />
    <vType id="van" vClass="delivery" length="6" width="2" maxSpeed="20" accel="3.5" decel="8" emergencyDecel="8" sigma="0" speedFactor="1" speedDev="0" minGap="0.53" tau="0.4" />
    <route id="north_right" edges="north_in west_out" />
    <route id="north_straight" edges="north_in south_out" />
    <route id="north_left" edges="north_in east_out" />
    <route id="east_right" edges="east_in north_out" />
    <route id="east_straight" edges="east_in west_out" />
    <route id="east_left" edges="east_in south_out" />
    <route id="south_right" edges="south_in east_out" />
    <route id="south_straight" edges="south_in north_out" />
    <route id="south_left" edges="south_in west_out" />
    <route id="west_right" edges="west_in south_out" />
    <route id="west_straight" edges="west_in east_out" />
    <route id="west_left" edges="west_in north_out" />
    <vehicle id="v0" type="car" route="east_right" depart="1.6" departLane="0" departPos="0" departSpeed="10" color="230,40,40" />
    <vehicle id="v1" type="car" route="north_left" depart="1.6" departLane="0" departPos="0" departSpeed="10" color="40,100,255" />
    <vehicle id="v2" type="car" route="east_straight" depart="2" departLane="0" departPos="0" departSpeed="10" color="30,180,60" />
    <vehicle id="v3" type="van" route="west_straight" depart="2.6" departLane="0" departPos="0" departSpeed="10" color="30,180,60" />
</routes>
