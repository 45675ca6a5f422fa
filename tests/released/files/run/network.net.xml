<?xml version='1.0' encoding='UTF-8'?>
<net xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" version="1.20" junctionCornerDetail="5" junctionLinkDetail="16" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.000,0.000" convBoundary="-67.500,-67.500,67.500,67.500" origBoundary="-67.500,-67.500,67.500,67.500" projParameter="!" />

    <edge id=":centre_0" function="internal">
        <lane id=":centre_0_0" index="0" speed="20.000" length="9.329" width="3.500" shape="-1.750,7.500 -1.776,6.759 -1.852,6.069 -1.980,5.430 -2.159,4.842 -2.389,4.306 -2.670,3.820 -3.002,3.386 -3.386,3.002 -3.820,2.670 -4.306,2.389 -4.842,2.159 -5.430,1.980 -6.069,1.852 -6.759,1.776 -7.500,1.750" />
    </edge>
    <edge id=":centre_1" function="internal">
        <lane id=":centre_1_0" index="0" speed="20.000" length="15.000" width="3.500" shape="-1.750,7.500 -1.750,-7.500" />
    </edge>
    <edge id=":centre_2" function="internal">
        <lane id=":centre_2_0" index="0" speed="20.000" length="14.213" width="3.500" shape="-1.750,7.500 -1.686,6.622 -1.502,5.740 -1.207,4.864 -0.810,4.002 -0.321,3.164 0.250,2.360 0.894,1.600 1.600,0.894 2.360,0.250 3.164,-0.321 4.002,-0.810 4.864,-1.207 5.740,-1.502 6.622,-1.686 7.500,-1.750" />
    </edge>
    <edge id=":centre_3" function="internal">
        <lane id=":centre_3_0" index="0" speed="20.000" length="9.329" width="3.500" shape="7.500,1.750 6.759,1.776 6.069,1.852 5.430,1.980 4.842,2.159 4.306,2.389 3.820,2.670 3.386,3.002 3.002,3.386 2.670,3.820 2.389,4.306 2.159,4.842 1.980,5.430 1.852,6.069 1.776,6.759 1.750,7.500" />
    </edge>
    <edge id=":centre_4" function="internal">
        <lane id=":centre_4_0" index="0" speed="20.000" length="15.000" width="3.500" shape="7.500,1.750 -7.500,1.750" />
    </edge>
    <edge id=":centre_5" function="internal">
        <lane id=":centre_5_0" index="0" speed="20.000" length="14.213" width="3.500" shape="7.500,1.750 6.622,1.686 5.740,1.502 4.864,1.207 4.002,0.810 3.164,0.321 2.360,-0.250 1.600,-0.894 0.894,-1.600 0.250,-2.360 -0.321,-3.164 -0.810,-4.002 -1.207,-4.864 -1.502,-5.740 -1.686,-6.622 -1.750,-7.500" />
    </edge>
    <edge id=":centre_6" function="internal">
        <lane id=":centre_6_0" index="0" speed="20.000" length="9.329" width="3.500" shape="1.750,-7.500 1.776,-6.759 1.852,-6.069 1.980,-5.430 2.159,-4.842 2.389,-4.306 2.670,-3.820 3.002,-3.386 3.386,-3.002 3.820,-2.670 4.306,-2.389 4.842,-2.159 5.430,-1.980 6.069,-1.852 6.759,-1.776 7.500,-1.750" />
    </edge>
    <edge id=":centre_7" function="internal">
        <lane id=":centre_7_0" index="0" speed="20.000" length="15.000" width="3.500" shape="1.750,-7.500 1.750,7.500" />
    </edge>
    <edge id=":centre_8" function="internal">
        <lane id=":centre_8_0" index="0" speed="20.000" length="14.213" width="3.500" shape="1.750,-7.500 1.686,-6.622 1.502,-5.740 1.207,-4.864 0.810,-4.002 0.321,-3.164 -0.250,-2.360 -0.894,-1.600 -1.600,-0.894 -2.360,-0.250 -3.164,0.321 -4.002,0.810 -4.864,1.207 -5.740,1.502 -6.622,1.686 -7.500,1.750" />
    </edge>
    <edge id=":centre_9" function="internal">
        <lane id=":centre_9_0" index="0" speed="20.000" length="9.329" width="3.500" shape="-7.500,-1.750 -6.759,-1.776 -6.069,-1.852 -5.430,-1.980 -4.842,-2.159 -4.306,-2.389 -3.820,-2.670 -3.386,-3.002 -3.002,-3.386 -2.670,-3.820 -2.389,-4.306 -2.159,-4.842 -1.980,-5.430 -1.852,-6.069 -1.776,-6.759 -1.750,-7.500" />
    </edge>
    <edge id=":centre_10" function="internal">
        <lane id=":centre_10_0" index="0" speed="20.000" length="15.000" width="3.500" shape="-7.500,-1.750 7.500,-1.750" />
    </edge>
    <edge id=":centre_11" function="internal">
        <lane id=":centre_11_0" index="0" speed="20.000" length="14.213" width="3.500" shape="-7.500,-1.750 -6.622,-1.686 -5.740,-1.502 -4.864,-1.207 -4.002,-0.810 -3.164,-0.321 -2.360,0.250 -1.600,0.894 -0.894,1.600 -0.250,2.360 0.321,3.164 0.810,4.002 1.207,4.864 1.502,5.740 1.686,6.622 1.750,7.500" />
    </edge>

    <edge id="east_in" from="east" to="centre" priority="-1">
        <lane id="east_in_0" index="0" speed="20.000" length="60.000" width="3.500" shape="67.500,1.750 7.500,1.750" />
    </edge>
    <edge id="east_out" from="centre" to="east" priority="-1">
        <lane id="east_out_0" index="0" speed="20.000" length="60.000" width="3.500" shape="7.500,-1.750 67.500,-1.750" changeLeft="emergency" changeRight="emergency" />
    </edge>
    <edge id="north_in" from="north" to="centre" priority="-1">
        <lane id="north_in_0" index="0" speed="20.000" length="60.000" width="3.500" shape="-1.750,67.500 -1.750,7.500" />
    </edge>
    <edge id="north_out" from="centre" to="north" priority="-1">
        <lane id="north_out_0" index="0" speed="20.000" length="60.000" width="3.500" shape="1.750,7.500 1.750,67.500" changeLeft="emergency" changeRight="emergency" />
    </edge>
    <edge id="south_in" from="south" to="centre" priority="-1">
        <lane id="south_in_0" index="0" speed="20.000" length="60.000" width="3.500" shape="1.750,-67.500 1.750,-7.500" />
    </edge>
    <edge id="south_out" from="centre" to="south" priority="-1">
        <lane id="south_out_0" index="0" speed="20.000" length="60.000" width="3.500" shape="-1.750,-7.500 -1.750,-67.500" changeLeft="emergency" changeRight="emergency" />
    </edge>
    <edge id="west_in" from="west" to="centre" priority="-1">
        <lane id="west_in_0" index="0" speed="20.000" length="60.000" width="3.500" shape="-67.500,-1.750 -7.500,-1.750" />
    </edge>
    <edge id="west_out" from="centre" to="west" priority="-1">
        <lane id="west_out_0" index="0" speed="20.000" length="60.000" width="3.500" shape="-7.500,1.750 -67.500,1.750" changeLeft="emergency" changeRight="emergency" />
    </edge>

    <junction id="centre" type="priority" x="0.000" y="0.000" incLanes="north_in_0 east_in_0 south_in_0 west_in_0" intLanes=":centre_0_0 :centre_1_0 :centre_2_0 :centre_3_0 :centre_4_0 :centre_5_0 :centre_6_0 :centre_7_0 :centre_8_0 :centre_9_0 :centre_10_0 :centre_11_0" shape="-3.500,7.500 3.500,7.500 3.944,5.278 4.500,4.500 5.278,3.944 6.278,3.611 7.500,3.500 7.500,-3.500 5.278,-3.944 4.500,-4.500 3.944,-5.278 3.611,-6.278 3.500,-7.500 -3.500,-7.500 -3.944,-5.278 -4.500,-4.500 -5.278,-3.944 -6.278,-3.611 -7.500,-3.500 -7.500,3.500 -5.278,3.944 -4.500,4.500 -3.944,5.278 -3.611,6.278">
        <request index="0" response="000000000000" foes="000100010000" cont="0" />
        <request index="1" response="000000000000" foes="111100110000" cont="0" />
        <request index="2" response="000011000000" foes="110011110000" cont="0" />
        <request index="3" response="000010000000" foes="100010000000" cont="0" />
        <request index="4" response="000110000111" foes="100110000111" cont="0" />
        <request index="5" response="011110000110" foes="011110000110" cont="0" />
        <request index="6" response="000000000000" foes="010000000100" cont="0" />
        <request index="7" response="000000000000" foes="110000111100" cont="0" />
        <request index="8" response="000000000011" foes="110000110011" cont="0" />
        <request index="9" response="000000000010" foes="000000100010" cont="0" />
        <request index="10" response="000111000110" foes="000111100110" cont="0" />
        <request index="11" response="000110011110" foes="000110011110" cont="0" />
    </junction>
    <junction id="east" type="dead_end" x="67.500" y="0.000" incLanes="east_out_0" intLanes="" shape="67.500,0.000 67.500,-3.500 67.500,0.000" />
    <junction id="north" type="dead_end" x="0.000" y="67.500" incLanes="north_out_0" intLanes="" shape="0.000,67.500 3.500,67.500 0.000,67.500" />
    <junction id="south" type="dead_end" x="0.000" y="-67.500" incLanes="south_out_0" intLanes="" shape="0.000,-67.500 -3.500,-67.500 0.000,-67.500" />
    <junction id="west" type="dead_end" x="-67.500" y="0.000" incLanes="west_out_0" intLanes="" shape="-67.500,0.000 -67.500,3.500 -67.500,0.000" />

    <connection from="east_in" to="north_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_3_0" dir="r" state="m" />
    <connection from="east_in" to="west_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_4_0" dir="s" state="m" />
    <connection from="east_in" to="south_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_5_0" dir="l" state="m" />
    <connection from="north_in" to="west_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_0_0" dir="r" state="M" />
    <connection from="north_in" to="south_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_1_0" dir="s" state="M" />
    <connection from="north_in" to="east_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_2_0" dir="l" state="m" />
    <connection from="south_in" to="east_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_6_0" dir="r" state="M" />
    <connection from="south_in" to="north_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_7_0" dir="s" state="M" />
    <connection from="south_in" to="west_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_8_0" dir="l" state="m" />
    <connection from="west_in" to="south_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_9_0" dir="r" state="m" />
    <connection from="west_in" to="east_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_10_0" dir="s" state="m" />
    <connection from="west_in" to="north_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_11_0" dir="l" state="m" />

    <connection from=":centre_0" to="west_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_1" to="south_out" fromLane="0" toLane="0" dir="s" state="M" />
    <connection from=":centre_2" to="east_out" fromLane="0" toLane="0" dir="l" state="M" />
    <connection from=":centre_3" to="north_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_4" to="west_out" fromLane="0" toLane="0" dir="s" state="M" />
    <connection from=":centre_5" to="south_out" fromLane="0" toLane="0" dir="l" state="M" />
    <connection from=":centre_6" to="east_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_7" to="north_out" fromLane="0" toLane="0" dir="s" state="M" />
    <connection from=":centre_8" to="west_out" fromLane="0" toLane="0" dir="l" state="M" />
    <connection from=":centre_9" to="south_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_10" to="east_out" fromLane="0" toLane="0" dir="s" state="M" />
    <connection from=":centre_11" to="north_out" fromLane="0" toLane="0" dir="l" state="M" />

</net>