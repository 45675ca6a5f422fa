<?xml version="1.0" encoding="UTF-8"?>

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <tripinfo id="v0" depart="1.600" departLane="east_in_0" departPos="0.0000" departSpeed="10.0000" departDelay="0.000" arrival="10.300" arrivalLane="north_out_0" arrivalPos="60.0000" arrivalSpeed="20.0000" duration="8.700" routeLength="129.3290" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="2.175" rerouteNo="0" devices="tripinfo_v0 emissions_v0" vType="car" speedFactor="1.0000" vaporized="">
        <emissions CO_abs="945.9520" CO2_abs="85389.5225" HC_abs="6.2421" PMx_abs="4.8329" NOx_abs="31.7049" fuel_abs="27681.7628" electricity_abs="0.0000"/>
    </tripinfo>
    <tripinfo id="v1" depart="1.600" departLane="north_in_0" departPos="0.0000" departSpeed="10.0000" departDelay="0.000" arrival="10.800" arrivalLane="east_out_0" arrivalPos="60.0000" arrivalSpeed="20.0000" duration="9.200" routeLength="134.2130" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="2.425" rerouteNo="0" devices="tripinfo_v1 emissions_v1" vType="car" speedFactor="1.0000" vaporized="">
        <emissions CO_abs="947.4815" CO2_abs="86287.9225" HC_abs="6.2528" PMx_abs="4.9713" NOx_abs="32.0381" fuel_abs="27973.0178" electricity_abs="0.0000"/>
    </tripinfo>
    <tripinfo id="v2" depart="2.400" departLane="east_in_0" departPos="0.0000" departSpeed="10.0000" departDelay="0.000" arrival="12.100" arrivalLane="west_out_0" arrivalPos="60.0000" arrivalSpeed="20.0000" duration="9.700" routeLength="135.0000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="2.925" rerouteNo="0" devices="tripinfo_v2 emissions_v2" vType="car" speedFactor="1.0000" vaporized="">
        <emissions CO_abs="711.7388" CO2_abs="69879.3359" HC_abs="4.7016" PMx_abs="4.3529" NOx_abs="25.5057" fuel_abs="22653.6884" electricity_abs="0.0000"/>
    </tripinfo>
    <tripinfo id="v3" depart="2.600" departLane="west_in_0" departPos="0.0000" departSpeed="10.0000" departDelay="0.000" arrival="12.300" arrivalLane="east_out_0" arrivalPos="60.0000" arrivalSpeed="20.0000" duration="9.700" routeLength="135.0000" waitingTime="0.000" waitingCount="0" stopTime="0.000" timeLoss="2.940" rerouteNo="0" devices="tripinfo_v3 emissions_v3" vType="van" speedFactor="1.0000" vaporized="">
        <emissions CO_abs="95.0170" CO2_abs="131454.4185" HC_abs="0.1431" PMx_abs="3.6969" NOx_abs="259.2776" fuel_abs="42243.5991" electricity_abs="0.0000"/>
    </tripinfo>
</tripinfos>
