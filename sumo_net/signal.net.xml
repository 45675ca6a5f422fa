<?xml version='1.0' encoding='UTF-8'?>
<net xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" version="1.20" junctionCornerDetail="5" junctionLinkDetail="16" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.000,0.000" convBoundary="-414.500,-414.500,414.500,414.500" origBoundary="-414.500,-414.500,414.500,414.500" projParameter="!" />

    <edge id=":centre_0" function="internal">
        <lane id=":centre_0_0" index="0" speed="10.000" length="9.329" width="3.500" shape="-8.750,14.500 -8.776,13.759 -8.852,13.069 -8.980,12.430 -9.159,11.842 -9.389,11.306 -9.670,10.820 -10.002,10.386 -10.386,10.002 -10.820,9.670 -11.306,9.389 -11.842,9.159 -12.430,8.980 -13.069,8.852 -13.759,8.776 -14.500,8.750" />
    </edge>
    <edge id=":centre_1" function="internal">
        <lane id=":centre_1_0" index="0" speed="20.000" length="29.000" width="3.500" shape="-5.250,14.500 -5.250,-14.500" />
    </edge>
    <edge id=":centre_2" function="internal">
        <lane id=":centre_2_0" index="0" speed="10.000" length="26.365" width="3.500" shape="-1.750,14.500 -1.678,12.406 -1.461,10.456 -1.100,8.650 -0.594,6.989 0.056,5.472 0.850,4.100 1.789,2.872 2.872,1.789 4.100,0.850 5.472,0.056 6.989,-0.594 8.650,-1.100 10.456,-1.461 12.406,-1.678 14.500,-1.750" />
    </edge>
    <edge id=":centre_3" function="internal">
        <lane id=":centre_3_0" index="0" speed="10.000" length="9.329" width="3.500" shape="14.500,8.750 13.759,8.776 13.069,8.852 12.430,8.980 11.842,9.159 11.306,9.389 10.820,9.670 10.386,10.002 10.002,10.386 9.670,10.820 9.389,11.306 9.159,11.842 8.980,12.430 8.852,13.069 8.776,13.759 8.750,14.500" />
    </edge>
    <edge id=":centre_4" function="internal">
        <lane id=":centre_4_0" index="0" speed="20.000" length="29.000" width="3.500" shape="14.500,5.250 -14.500,5.250" />
    </edge>
    <edge id=":centre_5" function="internal">
        <lane id=":centre_5_0" index="0" speed="10.000" length="26.365" width="3.500" shape="14.500,1.750 12.406,1.678 10.456,1.461 8.650,1.100 6.989,0.594 5.472,-0.056 4.100,-0.850 2.872,-1.789 1.789,-2.872 0.850,-4.100 0.056,-5.472 -0.594,-6.989 -1.100,-8.650 -1.461,-10.456 -1.678,-12.406 -1.750,-14.500" />
    </edge>
    <edge id=":centre_6" function="internal">
        <lane id=":centre_6_0" index="0" speed="10.000" length="9.329" width="3.500" shape="8.750,-14.500 8.776,-13.759 8.852,-13.069 8.980,-12.430 9.159,-11.842 9.389,-11.306 9.670,-10.820 10.002,-10.386 10.386,-10.002 10.820,-9.670 11.306,-9.389 11.842,-9.159 12.430,-8.980 13.069,-8.852 13.759,-8.776 14.500,-8.750" />
    </edge>
    <edge id=":centre_7" function="internal">
        <lane id=":centre_7_0" index="0" speed="20.000" length="29.000" width="3.500" shape="5.250,-14.500 5.250,14.500" />
    </edge>
    <edge id=":centre_8" function="internal">
        <lane id=":centre_8_0" index="0" speed="10.000" length="26.365" width="3.500" shape="1.750,-14.500 1.678,-12.406 1.461,-10.456 1.100,-8.650 0.594,-6.989 -0.056,-5.472 -0.850,-4.100 -1.789,-2.872 -2.872,-1.789 -4.100,-0.850 -5.472,-0.056 -6.989,0.594 -8.650,1.100 -10.456,1.461 -12.406,1.678 -14.500,1.750" />
    </edge>
    <edge id=":centre_9" function="internal">
        <lane id=":centre_9_0" index="0" speed="10.000" length="9.329" width="3.500" shape="-14.500,-8.750 -13.759,-8.776 -13.069,-8.852 -12.430,-8.980 -11.842,-9.159 -11.306,-9.389 -10.820,-9.670 -10.386,-10.002 -10.002,-10.386 -9.670,-10.820 -9.389,-11.306 -9.159,-11.842 -8.980,-12.430 -8.852,-13.069 -8.776,-13.759 -8.750,-14.500" />
    </edge>
    <edge id=":centre_10" function="internal">
        <lane id=":centre_10_0" index="0" speed="20.000" length="29.000" width="3.500" shape="-14.500,-5.250 14.500,-5.250" />
    </edge>
    <edge id=":centre_11" function="internal">
        <lane id=":centre_11_0" index="0" speed="10.000" length="26.365" width="3.500" shape="-14.500,-1.750 -12.406,-1.678 -10.456,-1.461 -8.650,-1.100 -6.989,-0.594 -5.472,0.056 -4.100,0.850 -2.872,1.789 -1.789,2.872 -0.850,4.100 -0.056,5.472 0.594,6.989 1.100,8.650 1.461,10.456 1.678,12.406 1.750,14.500" />
    </edge>

    <edge id="east_in" from="east" to="centre" priority="-1">
        <lane id="east_in_0" index="0" speed="20.000" length="400.000" width="3.500" shape="414.500,8.750 14.500,8.750" />
        <lane id="east_in_1" index="1" speed="20.000" length="400.000" width="3.500" shape="414.500,5.250 14.500,5.250" />
        <lane id="east_in_2" index="2" speed="20.000" length="400.000" width="3.500" shape="414.500,1.750 14.500,1.750" />
    </edge>
    <edge id="east_out" from="centre" to="east" priority="-1">
        <lane id="east_out_0" index="0" speed="20.000" length="400.000" width="3.500" shape="14.500,-8.750 414.500,-8.750" />
        <lane id="east_out_1" index="1" speed="20.000" length="400.000" width="3.500" shape="14.500,-5.250 414.500,-5.250" />
        <lane id="east_out_2" index="2" speed="20.000" length="400.000" width="3.500" shape="14.500,-1.750 414.500,-1.750" />
    </edge>
    <edge id="north_in" from="north" to="centre" priority="-1">
        <lane id="north_in_0" index="0" speed="20.000" length="400.000" width="3.500" shape="-8.750,414.500 -8.750,14.500" />
        <lane id="north_in_1" index="1" speed="20.000" length="400.000" width="3.500" shape="-5.250,414.500 -5.250,14.500" />
        <lane id="north_in_2" index="2" speed="20.000" length="400.000" width="3.500" shape="-1.750,414.500 -1.750,14.500" />
    </edge>
    <edge id="north_out" from="centre" to="north" priority="-1">
        <lane id="north_out_0" index="0" speed="20.000" length="400.000" width="3.500" shape="8.750,14.500 8.750,414.500" />
        <lane id="north_out_1" index="1" speed="20.000" length="400.000" width="3.500" shape="5.250,14.500 5.250,414.500" />
        <lane id="north_out_2" index="2" speed="20.000" length="400.000" width="3.500" shape="1.750,14.500 1.750,414.500" />
    </edge>
    <edge id="south_in" from="south" to="centre" priority="-1">
        <lane id="south_in_0" index="0" speed="20.000" length="400.000" width="3.500" shape="8.750,-414.500 8.750,-14.500" />
        <lane id="south_in_1" index="1" speed="20.000" length="400.000" width="3.500" shape="5.250,-414.500 5.250,-14.500" />
        <lane id="south_in_2" index="2" speed="20.000" length="400.000" width="3.500" shape="1.750,-414.500 1.750,-14.500" />
    </edge>
    <edge id="south_out" from="centre" to="south" priority="-1">
        <lane id="south_out_0" index="0" speed="20.000" length="400.000" width="3.500" shape="-8.750,-14.500 -8.750,-414.500" />
        <lane id="south_out_1" index="1" speed="20.000" length="400.000" width="3.500" shape="-5.250,-14.500 -5.250,-414.500" />
        <lane id="south_out_2" index="2" speed="20.000" length="400.000" width="3.500" shape="-1.750,-14.500 -1.750,-414.500" />
    </edge>
    <edge id="west_in" from="west" to="centre" priority="-1">
        <lane id="west_in_0" index="0" speed="20.000" length="400.000" width="3.500" shape="-414.500,-8.750 -14.500,-8.750" />
        <lane id="west_in_1" index="1" speed="20.000" length="400.000" width="3.500" shape="-414.500,-5.250 -14.500,-5.250" />
        <lane id="west_in_2" index="2" speed="20.000" length="400.000" width="3.500" shape="-414.500,-1.750 -14.500,-1.750" />
    </edge>
    <edge id="west_out" from="centre" to="west" priority="-1">
        <lane id="west_out_0" index="0" speed="20.000" length="400.000" width="3.500" shape="-14.500,8.750 -414.500,8.750" />
        <lane id="west_out_1" index="1" speed="20.000" length="400.000" width="3.500" shape="-14.500,5.250 -414.500,5.250" />
        <lane id="west_out_2" index="2" speed="20.000" length="400.000" width="3.500" shape="-14.500,1.750 -414.500,1.750" />
    </edge>

    <tlLogic id="centre" type="static" programID="0" offset="0">
        <phase duration="20" state="grrgGrgrrgGr" />
        <phase duration="3" state="grrgyrgrrgyr" />
        <phase duration="20" state="grrgrGgrrgrG" />
        <phase duration="3" state="grrgrygrrgry" />
        <phase duration="20" state="gGrgrrgGrgrr" />
        <phase duration="3" state="gyrgrrgyrgrr" />
        <phase duration="20" state="grGgrrgrGgrr" />
        <phase duration="3" state="grygrrgrygrr" />
    </tlLogic>

    <junction id="centre" type="traffic_light" x="0.000" y="0.000" incLanes="north_in_0 north_in_1 north_in_2 east_in_0 east_in_1 east_in_2 south_in_0 south_in_1 south_in_2 west_in_0 west_in_1 west_in_2" intLanes=":centre_0_0 :centre_1_0 :centre_2_0 :centre_3_0 :centre_4_0 :centre_5_0 :centre_6_0 :centre_7_0 :centre_8_0 :centre_9_0 :centre_10_0 :centre_11_0" shape="-10.500,14.500 10.500,14.500 10.944,12.278 11.500,11.500 12.278,10.944 13.278,10.611 14.500,10.500 14.500,-10.500 12.278,-10.944 11.500,-11.500 10.944,-12.278 10.611,-13.278 10.500,-14.500 -10.500,-14.500 -10.944,-12.278 -11.500,-11.500 -12.278,-10.944 -13.278,-10.611 -14.500,-10.500 -14.500,10.500 -12.278,10.944 -11.500,11.500 -10.944,12.278 -10.611,13.278">
        <request index="0" response="000000000000" foes="000000000000" cont="0" />
        <request index="1" response="000000000000" foes="110100010000" cont="0" />
        <request index="2" response="000010000000" foes="100010110000" cont="0" />
        <request index="3" response="000000000000" foes="000000000000" cont="0" />
        <request index="4" response="000010000110" foes="100010000110" cont="0" />
        <request index="5" response="010110000100" foes="010110000100" cont="0" />
        <request index="6" response="000000000000" foes="000000000000" cont="0" />
        <request index="7" response="000000000000" foes="010000110100" cont="0" />
        <request index="8" response="000000000010" foes="110000100010" cont="0" />
        <request index="9" response="000000000000" foes="000000000000" cont="0" />
        <request index="10" response="000110000010" foes="000110100010" cont="0" />
        <request index="11" response="000100010110" foes="000100010110" cont="0" />
    </junction>
    <junction id="east" type="dead_end" x="414.500" y="0.000" incLanes="east_out_0 east_out_1 east_out_2" intLanes="" shape="414.500,0.000 414.500,-10.500 414.500,0.000" />
    <junction id="north" type="dead_end" x="0.000" y="414.500" incLanes="north_out_0 north_out_1 north_out_2" intLanes="" shape="0.000,414.500 10.500,414.500 0.000,414.500" />
    <junction id="south" type="dead_end" x="0.000" y="-414.500" incLanes="south_out_0 south_out_1 south_out_2" intLanes="" shape="0.000,-414.500 -10.500,-414.500 0.000,-414.500" />
    <junction id="west" type="dead_end" x="-414.500" y="0.000" incLanes="west_out_0 west_out_1 west_out_2" intLanes="" shape="-414.500,0.000 -414.500,10.500 -414.500,0.000" />

    <connection from="east_in" to="north_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_3_0" tl="centre" linkIndex="3" dir="r" state="O" />
    <connection from="east_in" to="west_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_4_0" tl="centre" linkIndex="4" dir="s" state="o" />
    <connection from="east_in" to="south_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_5_0" tl="centre" linkIndex="5" dir="l" state="o" />
    <connection from="north_in" to="west_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_0_0" tl="centre" linkIndex="0" dir="r" state="O" />
    <connection from="north_in" to="south_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_1_0" tl="centre" linkIndex="1" dir="s" state="O" />
    <connection from="north_in" to="east_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_2_0" tl="centre" linkIndex="2" dir="l" state="o" />
    <connection from="south_in" to="east_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_6_0" tl="centre" linkIndex="6" dir="r" state="O" />
    <connection from="south_in" to="north_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_7_0" tl="centre" linkIndex="7" dir="s" state="O" />
    <connection from="south_in" to="west_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_8_0" tl="centre" linkIndex="8" dir="l" state="o" />
    <connection from="west_in" to="south_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_9_0" tl="centre" linkIndex="9" dir="r" state="O" />
    <connection from="west_in" to="east_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_10_0" tl="centre" linkIndex="10" dir="s" state="o" />
    <connection from="west_in" to="north_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_11_0" tl="centre" linkIndex="11" dir="l" state="o" />

    <connection from=":centre_0" to="west_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_1" to="south_out" fromLane="0" toLane="1" dir="s" state="M" />
    <connection from=":centre_2" to="east_out" fromLane="0" toLane="2" dir="l" state="M" />
    <connection from=":centre_3" to="north_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_4" to="west_out" fromLane="0" toLane="1" dir="s" state="M" />
    <connection from=":centre_5" to="south_out" fromLane="0" toLane="2" dir="l" state="M" />
    <connection from=":centre_6" to="east_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_7" to="north_out" fromLane="0" toLane="1" dir="s" state="M" />
    <connection from=":centre_8" to="west_out" fromLane="0" toLane="2" dir="l" state="M" />
    <connection from=":centre_9" to="south_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_10" to="east_out" fromLane="0" toLane="1" dir="s" state="M" />
    <connection from=":centre_11" to="north_out" fromLane="0" toLane="2" dir="l" state="M" />

</net>