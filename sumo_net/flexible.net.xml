<?xml version='1.0' encoding='UTF-8'?>
<net xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" version="1.20" junctionCornerDetail="5" junctionLinkDetail="16" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.000,0.000" convBoundary="-414.500,-414.500,414.500,414.500" origBoundary="-414.500,-414.500,414.500,414.500" projParameter="!" />

    <edge id=":centre_0" function="internal">
        <lane id=":centre_0_0" index="0" speed="10.000" length="9.329" width="3.500" shape="-8.750,14.500 -8.776,13.759 -8.852,13.069 -8.980,12.430 -9.159,11.842 -9.389,11.306 -9.670,10.820 -10.002,10.386 -10.386,10.002 -10.820,9.670 -11.306,9.389 -11.842,9.159 -12.430,8.980 -13.069,8.852 -13.759,8.776 -14.500,8.750" />
    </edge>
    <edge id=":centre_1" function="internal">
        <lane id=":centre_1_0" index="0" speed="20.000" length="29.000" width="3.500" shape="-8.750,14.500 -8.750,-14.500" />
    </edge>
    <edge id=":centre_2" function="internal">
        <lane id=":centre_2_0" index="0" speed="10.000" length="34.935" width="3.500" shape="-8.750,14.500 -8.564,12.655 -8.031,10.700 -7.185,8.669 -6.062,6.598 -4.698,4.522 -3.126,2.476 -1.383,0.496 0.496,-1.383 2.476,-3.126 4.522,-4.698 6.598,-6.062 8.669,-7.185 10.700,-8.031 12.655,-8.564 14.500,-8.750" />
    </edge>
    <edge id=":centre_3" function="internal">
        <lane id=":centre_3_0" index="0" speed="10.000" length="15.008" width="3.500" shape="-5.250,14.500 -5.291,13.308 -5.414,12.198 -5.620,11.170 -5.908,10.224 -6.278,9.361 -6.730,8.580 -7.264,7.881 -7.881,7.264 -8.580,6.730 -9.361,6.278 -10.224,5.908 -11.170,5.620 -12.198,5.414 -13.308,5.291 -14.500,5.250" />
    </edge>
    <edge id=":centre_4" function="internal">
        <lane id=":centre_4_0" index="0" speed="20.000" length="29.000" width="3.500" shape="-5.250,14.500 -5.250,-14.500" />
    </edge>
    <edge id=":centre_5" function="internal">
        <lane id=":centre_5_0" index="0" speed="10.000" length="30.179" width="3.500" shape="-5.250,14.500 -5.109,12.700 -4.701,10.870 -4.049,9.033 -3.176,7.212 -2.105,5.429 -0.858,3.708 0.542,2.071 2.071,0.542 3.708,-0.858 5.429,-2.105 7.212,-3.176 9.033,-4.049 10.870,-4.701 12.700,-5.109 14.500,-5.250" />
    </edge>
    <edge id=":centre_6" function="internal">
        <lane id=":centre_6_0" index="0" speed="10.000" length="20.687" width="3.500" shape="-1.750,14.500 -1.807,12.857 -1.977,11.327 -2.260,9.910 -2.657,8.607 -3.167,7.417 -3.790,6.340 -4.527,5.377 -5.377,4.527 -6.340,3.790 -7.417,3.167 -8.607,2.657 -9.910,2.260 -11.327,1.977 -12.857,1.807 -14.500,1.750" />
    </edge>
    <edge id=":centre_7" function="internal">
        <lane id=":centre_7_0" index="0" speed="20.000" length="29.000" width="3.500" shape="-1.750,14.500 -1.750,-14.500" />
    </edge>
    <edge id=":centre_8" function="internal">
        <lane id=":centre_8_0" index="0" speed="10.000" length="24.968" width="3.500" shape="-1.750,14.500 -1.638,12.958 -1.314,11.409 -0.795,9.868 -0.098,8.354 0.761,6.882 1.764,5.471 2.895,4.136 4.136,2.895 5.471,1.764 6.882,0.761 8.354,-0.098 9.868,-0.795 11.409,-1.314 12.958,-1.638 14.500,-1.750" />
    </edge>
    <edge id=":centre_9" function="internal">
        <lane id=":centre_9_0" index="0" speed="10.000" length="9.329" width="3.500" shape="14.500,8.750 13.759,8.776 13.069,8.852 12.430,8.980 11.842,9.159 11.306,9.389 10.820,9.670 10.386,10.002 10.002,10.386 9.670,10.820 9.389,11.306 9.159,11.842 8.980,12.430 8.852,13.069 8.776,13.759 8.750,14.500" />
    </edge>
    <edge id=":centre_10" function="internal">
        <lane id=":centre_10_0" index="0" speed="20.000" length="29.000" width="3.500" shape="14.500,8.750 -14.500,8.750" />
    </edge>
    <edge id=":centre_11" function="internal">
        <lane id=":centre_11_0" index="0" speed="10.000" length="34.935" width="3.500" shape="14.500,8.750 12.655,8.564 10.700,8.031 8.669,7.185 6.598,6.062 4.522,4.698 2.476,3.126 0.496,1.383 -1.383,-0.496 -3.126,-2.476 -4.698,-4.522 -6.062,-6.598 -7.185,-8.669 -8.031,-10.700 -8.564,-12.655 -8.750,-14.500" />
    </edge>
    <edge id=":centre_12" function="internal">
        <lane id=":centre_12_0" index="0" speed="10.000" length="15.008" width="3.500" shape="14.500,5.250 13.308,5.291 12.198,5.414 11.170,5.620 10.224,5.908 9.361,6.278 8.580,6.730 7.881,7.264 7.264,7.881 6.730,8.580 6.278,9.361 5.908,10.224 5.620,11.170 5.414,12.198 5.291,13.308 5.250,14.500" />
    </edge>
    <edge id=":centre_13" function="internal">
        <lane id=":centre_13_0" index="0" speed="20.000" length="29.000" width="3.500" shape="14.500,5.250 -14.500,5.250" />
    </edge>
    <edge id=":centre_14" function="internal">
        <lane id=":centre_14_0" index="0" speed="10.000" length="30.179" width="3.500" shape="14.500,5.250 12.700,5.109 10.870,4.701 9.033,4.049 7.212,3.176 5.429,2.105 3.708,0.858 2.071,-0.542 0.542,-2.071 -0.858,-3.708 -2.105,-5.429 -3.176,-7.212 -4.049,-9.033 -4.701,-10.870 -5.109,-12.700 -5.250,-14.500" />
    </edge>
    <edge id=":centre_15" function="internal">
        <lane id=":centre_15_0" index="0" speed="10.000" length="20.687" width="3.500" shape="14.500,1.750 12.857,1.807 11.327,1.977 9.910,2.260 8.607,2.657 7.417,3.167 6.340,3.790 5.377,4.527 4.527,5.377 3.790,6.340 3.167,7.417 2.657,8.607 2.260,9.910 1.977,11.327 1.807,12.857 1.750,14.500" />
    </edge>
    <edge id=":centre_16" function="internal">
        <lane id=":centre_16_0" index="0" speed="20.000" length="29.000" width="3.500" shape="14.500,1.750 -14.500,1.750" />
    </edge>
    <edge id=":centre_17" function="internal">
        <lane id=":centre_17_0" index="0" speed="10.000" length="24.968" width="3.500" shape="14.500,1.750 12.958,1.638 11.409,1.314 9.868,0.795 8.354,0.098 6.882,-0.761 5.471,-1.764 4.136,-2.895 2.895,-4.136 1.764,-5.471 0.761,-6.882 -0.098,-8.354 -0.795,-9.868 -1.314,-11.409 -1.638,-12.958 -1.750,-14.500" />
    </edge>
    <edge id=":centre_18" function="internal">
        <lane id=":centre_18_0" index="0" speed="10.000" length="9.329" width="3.500" shape="8.750,-14.500 8.776,-13.759 8.852,-13.069 8.980,-12.430 9.159,-11.842 9.389,-11.306 9.670,-10.820 10.002,-10.386 10.386,-10.002 10.820,-9.670 11.306,-9.389 11.842,-9.159 12.430,-8.980 13.069,-8.852 13.759,-8.776 14.500,-8.750" />
    </edge>
    <edge id=":centre_19" function="internal">
        <lane id=":centre_19_0" index="0" speed="20.000" length="29.000" width="3.500" shape="8.750,-14.500 8.750,14.500" />
    </edge>
    <edge id=":centre_20" function="internal">
        <lane id=":centre_20_0" index="0" speed="10.000" length="34.935" width="3.500" shape="8.750,-14.500 8.564,-12.655 8.031,-10.700 7.185,-8.669 6.062,-6.598 4.698,-4.522 3.126,-2.476 1.383,-0.496 -0.496,1.383 -2.476,3.126 -4.522,4.698 -6.598,6.062 -8.669,7.185 -10.700,8.031 -12.655,8.564 -14.500,8.750" />
    </edge>
    <edge id=":centre_21" function="internal">
        <lane id=":centre_21_0" index="0" speed="10.000" length="15.008" width="3.500" shape="5.250,-14.500 5.291,-13.308 5.414,-12.198 5.620,-11.170 5.908,-10.224 6.278,-9.361 6.730,-8.580 7.264,-7.881 7.881,-7.264 8.580,-6.730 9.361,-6.278 10.224,-5.908 11.170,-5.620 12.198,-5.414 13.308,-5.291 14.500,-5.250" />
    </edge>
    <edge id=":centre_22" function="internal">
        <lane id=":centre_22_0" index="0" speed="20.000" length="29.000" width="3.500" shape="5.250,-14.500 5.250,14.500" />
    </edge>
    <edge id=":centre_23" function="internal">
        <lane id=":centre_23_0" index="0" speed="10.000" length="30.179" width="3.500" shape="5.250,-14.500 5.109,-12.700 4.701,-10.870 4.049,-9.033 3.176,-7.212 2.105,-5.429 0.858,-3.708 -0.542,-2.071 -2.071,-0.542 -3.708,0.858 -5.429,2.105 -7.212,3.176 -9.033,4.049 -10.870,4.701 -12.700,5.109 -14.500,5.250" />
    </edge>
    <edge id=":centre_24" function="internal">
        <lane id=":centre_24_0" index="0" speed="10.000" length="20.687" width="3.500" shape="1.750,-14.500 1.807,-12.857 1.977,-11.327 2.260,-9.910 2.657,-8.607 3.167,-7.417 3.790,-6.340 4.527,-5.377 5.377,-4.527 6.340,-3.790 7.417,-3.167 8.607,-2.657 9.910,-2.260 11.327,-1.977 12.857,-1.807 14.500,-1.750" />
    </edge>
    <edge id=":centre_25" function="internal">
        <lane id=":centre_25_0" index="0" speed="20.000" length="29.000" width="3.500" shape="1.750,-14.500 1.750,14.500" />
    </edge>
    <edge id=":centre_26" function="internal">
        <lane id=":centre_26_0" index="0" speed="10.000" length="24.968" width="3.500" shape="1.750,-14.500 1.638,-12.958 1.314,-11.409 0.795,-9.868 0.098,-8.354 -0.761,-6.882 -1.764,-5.471 -2.895,-4.136 -4.136,-2.895 -5.471,-1.764 -6.882,-0.761 -8.354,0.098 -9.868,0.795 -11.409,1.314 -12.958,1.638 -14.500,1.750" />
    </edge>
    <edge id=":centre_27" function="internal">
        <lane id=":centre_27_0" index="0" speed="10.000" length="9.329" width="3.500" shape="-14.500,-8.750 -13.759,-8.776 -13.069,-8.852 -12.430,-8.980 -11.842,-9.159 -11.306,-9.389 -10.820,-9.670 -10.386,-10.002 -10.002,-10.386 -9.670,-10.820 -9.389,-11.306 -9.159,-11.842 -8.980,-12.430 -8.852,-13.069 -8.776,-13.759 -8.750,-14.500" />
    </edge>
    <edge id=":centre_28" function="internal">
        <lane id=":centre_28_0" index="0" speed="20.000" length="29.000" width="3.500" shape="-14.500,-8.750 14.500,-8.750" />
    </edge>
    <edge id=":centre_29" function="internal">
        <lane id=":centre_29_0" index="0" speed="10.000" length="34.935" width="3.500" shape="-14.500,-8.750 -12.655,-8.564 -10.700,-8.031 -8.669,-7.185 -6.598,-6.062 -4.522,-4.698 -2.476,-3.126 -0.496,-1.383 1.383,0.496 3.126,2.476 4.698,4.522 6.062,6.598 7.185,8.669 8.031,10.700 8.564,12.655 8.750,14.500" />
    </edge>
    <edge id=":centre_30" function="internal">
        <lane id=":centre_30_0" index="0" speed="10.000" length="15.008" width="3.500" shape="-14.500,-5.250 -13.308,-5.291 -12.198,-5.414 -11.170,-5.620 -10.224,-5.908 -9.361,-6.278 -8.580,-6.730 -7.881,-7.264 -7.264,-7.881 -6.730,-8.580 -6.278,-9.361 -5.908,-10.224 -5.620,-11.170 -5.414,-12.198 -5.291,-13.308 -5.250,-14.500" />
    </edge>
    <edge id=":centre_31" function="internal">
        <lane id=":centre_31_0" index="0" speed="20.000" length="29.000" width="3.500" shape="-14.500,-5.250 14.500,-5.250" />
    </edge>
    <edge id=":centre_32" function="internal">
        <lane id=":centre_32_0" index="0" speed="10.000" length="30.179" width="3.500" shape="-14.500,-5.250 -12.700,-5.109 -10.870,-4.701 -9.033,-4.049 -7.212,-3.176 -5.429,-2.105 -3.708,-0.858 -2.071,0.542 -0.542,2.071 0.858,3.708 2.105,5.429 3.176,7.212 4.049,9.033 4.701,10.870 5.109,12.700 5.250,14.500" />
    </edge>
    <edge id=":centre_33" function="internal">
        <lane id=":centre_33_0" index="0" speed="10.000" length="20.687" width="3.500" shape="-14.500,-1.750 -12.857,-1.807 -11.327,-1.977 -9.910,-2.260 -8.607,-2.657 -7.417,-3.167 -6.340,-3.790 -5.377,-4.527 -4.527,-5.377 -3.790,-6.340 -3.167,-7.417 -2.657,-8.607 -2.260,-9.910 -1.977,-11.327 -1.807,-12.857 -1.750,-14.500" />
    </edge>
    <edge id=":centre_34" function="internal">
        <lane id=":centre_34_0" index="0" speed="20.000" length="29.000" width="3.500" shape="-14.500,-1.750 14.500,-1.750" />
    </edge>
    <edge id=":centre_35" function="internal">
        <lane id=":centre_35_0" index="0" speed="10.000" length="24.968" width="3.500" shape="-14.500,-1.750 -12.958,-1.638 -11.409,-1.314 -9.868,-0.795 -8.354,-0.098 -6.882,0.761 -5.471,1.764 -4.136,2.895 -2.895,4.136 -1.764,5.471 -0.761,6.882 0.098,8.354 0.795,9.868 1.314,11.409 1.638,12.958 1.750,14.500" />
    </edge>

    <edge id="east_in" from="east" to="centre" priority="-1">
        <lane id="east_in_0" index="0" speed="20.000" length="400.000" width="3.500" shape="414.500,8.750 14.500,8.750" />
        <lane id="east_in_1" index="1" speed="20.000" length="400.000" width="3.500" shape="414.500,5.250 14.500,5.250" />
        <lane id="east_in_2" index="2" speed="20.000" length="400.000" width="3.500" shape="414.500,1.750 14.500,1.750" />
    </edge>
    <edge id="east_out" from="centre" to="east" priority="-1">
        <lane id="east_out_0" index="0" speed="20.000" length="400.000" width="3.500" shape="14.500,-8.750 414.500,-8.750" changeLeft="emergency" changeRight="emergency" />
        <lane id="east_out_1" index="1" speed="20.000" length="400.000" width="3.500" shape="14.500,-5.250 414.500,-5.250" changeLeft="emergency" changeRight="emergency" />
        <lane id="east_out_2" index="2" speed="20.000" length="400.000" width="3.500" shape="14.500,-1.750 414.500,-1.750" changeLeft="emergency" changeRight="emergency" />
    </edge>
    <edge id="north_in" from="north" to="centre" priority="-1">
        <lane id="north_in_0" index="0" speed="20.000" length="400.000" width="3.500" shape="-8.750,414.500 -8.750,14.500" />
        <lane id="north_in_1" index="1" speed="20.000" length="400.000" width="3.500" shape="-5.250,414.500 -5.250,14.500" />
        <lane id="north_in_2" index="2" speed="20.000" length="400.000" width="3.500" shape="-1.750,414.500 -1.750,14.500" />
    </edge>
    <edge id="north_out" from="centre" to="north" priority="-1">
        <lane id="north_out_0" index="0" speed="20.000" length="400.000" width="3.500" shape="8.750,14.500 8.750,414.500" changeLeft="emergency" changeRight="emergency" />
        <lane id="north_out_1" index="1" speed="20.000" length="400.000" width="3.500" shape="5.250,14.500 5.250,414.500" changeLeft="emergency" changeRight="emergency" />
        <lane id="north_out_2" index="2" speed="20.000" length="400.000" width="3.500" shape="1.750,14.500 1.750,414.500" changeLeft="emergency" changeRight="emergency" />
    </edge>
    <edge id="south_in" from="south" to="centre" priority="-1">
        <lane id="south_in_0" index="0" speed="20.000" length="400.000" width="3.500" shape="8.750,-414.500 8.750,-14.500" />
        <lane id="south_in_1" index="1" speed="20.000" length="400.000" width="3.500" shape="5.250,-414.500 5.250,-14.500" />
        <lane id="south_in_2" index="2" speed="20.000" length="400.000" width="3.500" shape="1.750,-414.500 1.750,-14.500" />
    </edge>
    <edge id="south_out" from="centre" to="south" priority="-1">
        <lane id="south_out_0" index="0" speed="20.000" length="400.000" width="3.500" shape="-8.750,-14.500 -8.750,-414.500" changeLeft="emergency" changeRight="emergency" />
        <lane id="south_out_1" index="1" speed="20.000" length="400.000" width="3.500" shape="-5.250,-14.500 -5.250,-414.500" changeLeft="emergency" changeRight="emergency" />
        <lane id="south_out_2" index="2" speed="20.000" length="400.000" width="3.500" shape="-1.750,-14.500 -1.750,-414.500" changeLeft="emergency" changeRight="emergency" />
    </edge>
    <edge id="west_in" from="west" to="centre" priority="-1">
        <lane id="west_in_0" index="0" speed="20.000" length="400.000" width="3.500" shape="-414.500,-8.750 -14.500,-8.750" />
        <lane id="west_in_1" index="1" speed="20.000" length="400.000" width="3.500" shape="-414.500,-5.250 -14.500,-5.250" />
        <lane id="west_in_2" index="2" speed="20.000" length="400.000" width="3.500" shape="-414.500,-1.750 -14.500,-1.750" />
    </edge>
    <edge id="west_out" from="centre" to="west" priority="-1">
        <lane id="west_out_0" index="0" speed="20.000" length="400.000" width="3.500" shape="-14.500,8.750 -414.500,8.750" changeLeft="emergency" changeRight="emergency" />
        <lane id="west_out_1" index="1" speed="20.000" length="400.000" width="3.500" shape="-14.500,5.250 -414.500,5.250" changeLeft="emergency" changeRight="emergency" />
        <lane id="west_out_2" index="2" speed="20.000" length="400.000" width="3.500" shape="-14.500,1.750 -414.500,1.750" changeLeft="emergency" changeRight="emergency" />
    </edge>

    <junction id="centre" type="priority" x="0.000" y="0.000" incLanes="north_in_0 north_in_1 north_in_2 east_in_0 east_in_1 east_in_2 south_in_0 south_in_1 south_in_2 west_in_0 west_in_1 west_in_2" intLanes=":centre_0_0 :centre_1_0 :centre_2_0 :centre_3_0 :centre_4_0 :centre_5_0 :centre_6_0 :centre_7_0 :centre_8_0 :centre_9_0 :centre_10_0 :centre_11_0 :centre_12_0 :centre_13_0 :centre_14_0 :centre_15_0 :centre_16_0 :centre_17_0 :centre_18_0 :centre_19_0 :centre_20_0 :centre_21_0 :centre_22_0 :centre_23_0 :centre_24_0 :centre_25_0 :centre_26_0 :centre_27_0 :centre_28_0 :centre_29_0 :centre_30_0 :centre_31_0 :centre_32_0 :centre_33_0 :centre_34_0 :centre_35_0" shape="-10.500,14.500 10.500,14.500 10.944,12.278 11.500,11.500 12.278,10.944 13.278,10.611 14.500,10.500 14.500,-10.500 12.278,-10.944 11.500,-11.500 10.944,-12.278 10.611,-13.278 10.500,-14.500 -10.500,-14.500 -10.944,-12.278 -11.500,-11.500 -12.278,-10.944 -13.278,-10.611 -14.500,-10.500 -14.500,10.500 -12.278,10.944 -11.500,11.500 -10.944,12.278 -10.611,13.278">
        <request index="0" response="000000000000000000000000000000000000" foes="000000000100100100010010010000000000" cont="0" />
        <request index="1" response="000000000000000000000000000000000000" foes="111111111100100100110110110001001000" cont="0" />
        <request index="2" response="000000000011111111000000000010010000" foes="110110110011111111110110110011011000" cont="0" />
        <request index="3" response="000000000000000000000000000000000110" foes="000000000100100100010010010000000110" cont="0" />
        <request index="4" response="000000000000000000000000000000000000" foes="111111111100100100110110110001000100" cont="0" />
        <request index="5" response="000000000011011111000000000010000000" foes="110110110011011111110110110011000000" cont="0" />
        <request index="6" response="000000000000000000000000000000110110" foes="000000000100100100010010010000110110" cont="0" />
        <request index="7" response="000000000000000000000000000000000000" foes="111111111100100100110110110000100100" cont="0" />
        <request index="8" response="000000000011011011000000000000000000" foes="110110110011011011110110110000000000" cont="0" />
        <request index="9" response="000000000010010010000000000000000000" foes="100100100010010010000000000000000000" cont="0" />
        <request index="10" response="000000000110110110000000000111111111" foes="100100100110110110001001000111111111" cont="0" />
        <request index="11" response="011111111110110110010010000110110110" foes="011111111110110110011011000110110110" cont="0" />
        <request index="12" response="000000000010010010000000110000000000" foes="100100100010010010000000110000000000" cont="0" />
        <request index="13" response="000000000110110110000000000111111111" foes="100100100110110110001000100111111111" cont="0" />
        <request index="14" response="011011111110110110010000000110110110" foes="011011111110110110011000000110110110" cont="0" />
        <request index="15" response="000000000010010010000110110000000000" foes="100100100010010010000110110000000000" cont="0" />
        <request index="16" response="000000000110110110000000000111111111" foes="100100100110110110000100100111111111" cont="0" />
        <request index="17" response="011011011110110110000000000110110110" foes="011011011110110110000000000110110110" cont="0" />
        <request index="18" response="000000000000000000000000000000000000" foes="010010010000000000000000000100100100" cont="0" />
        <request index="19" response="000000000000000000000000000000000000" foes="110110110001001000111111111100100100" cont="0" />
        <request index="20" response="000000000010010000000000000011011011" foes="110110110011011000110110110011111111" cont="0" />
        <request index="21" response="000000000000000110000000000000000000" foes="010010010000000110000000000100100100" cont="0" />
        <request index="22" response="000000000000000000000000000000000000" foes="110110110001000100111111111100100100" cont="0" />
        <request index="23" response="000000000010000000000000000011011011" foes="110110110011000000110110110011011111" cont="0" />
        <request index="24" response="000000000000110110000000000000000000" foes="010010010000110110000000000100100100" cont="0" />
        <request index="25" response="000000000000000000000000000000000000" foes="110110110000100100111111111100100100" cont="0" />
        <request index="26" response="000000000000000000000000000011011011" foes="110110110000000000110110110011011011" cont="0" />
        <request index="27" response="000000000000000000000000000010010010" foes="000000000000000000100100100010010010" cont="0" />
        <request index="28" response="000000000111111111000000000110110110" foes="001001000111111111100100100110110110" cont="0" />
        <request index="29" response="010010000110110110011011011110110110" foes="011011000110110110011111111110110110" cont="0" />
        <request index="30" response="000000110000000000000000000010010010" foes="000000110000000000100100100010010010" cont="0" />
        <request index="31" response="000000000111111111000000000110110110" foes="001000100111111111100100100110110110" cont="0" />
        <request index="32" response="010000000110110110011011011110110110" foes="011000000110110110011011111110110110" cont="0" />
        <request index="33" response="000110110000000000000000000010010010" foes="000110110000000000100100100010010010" cont="0" />
        <request index="34" response="000000000111111111000000000110110110" foes="000100100111111111100100100110110110" cont="0" />
        <request index="35" response="000000000110110110011011011110110110" foes="000000000110110110011011011110110110" cont="0" />
    </junction>
    <junction id="east" type="dead_end" x="414.500" y="0.000" incLanes="east_out_0 east_out_1 east_out_2" intLanes="" shape="414.500,0.000 414.500,-10.500 414.500,0.000" />
    <junction id="north" type="dead_end" x="0.000" y="414.500" incLanes="north_out_0 north_out_1 north_out_2" intLanes="" shape="0.000,414.500 10.500,414.500 0.000,414.500" />
    <junction id="south" type="dead_end" x="0.000" y="-414.500" incLanes="south_out_0 south_out_1 south_out_2" intLanes="" shape="0.000,-414.500 -10.500,-414.500 0.000,-414.500" />
    <junction id="west" type="dead_end" x="-414.500" y="0.000" incLanes="west_out_0 west_out_1 west_out_2" intLanes="" shape="-414.500,0.000 -414.500,10.500 -414.500,0.000" />

    <connection from="east_in" to="north_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_9_0" dir="r" state="m" />
    <connection from="east_in" to="west_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_10_0" dir="s" state="m" />
    <connection from="east_in" to="south_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_11_0" dir="l" state="m" />
    <connection from="east_in" to="north_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_12_0" dir="r" state="m" />
    <connection from="east_in" to="west_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_13_0" dir="s" state="m" />
    <connection from="east_in" to="south_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_14_0" dir="l" state="m" />
    <connection from="east_in" to="north_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_15_0" dir="r" state="m" />
    <connection from="east_in" to="west_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_16_0" dir="s" state="m" />
    <connection from="east_in" to="south_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_17_0" dir="l" state="m" />
    <connection from="north_in" to="west_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_0_0" dir="r" state="M" />
    <connection from="north_in" to="south_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_1_0" dir="s" state="M" />
    <connection from="north_in" to="east_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_2_0" dir="l" state="m" />
    <connection from="north_in" to="west_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_3_0" dir="r" state="m" />
    <connection from="north_in" to="south_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_4_0" dir="s" state="M" />
    <connection from="north_in" to="east_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_5_0" dir="l" state="m" />
    <connection from="north_in" to="west_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_6_0" dir="r" state="m" />
    <connection from="north_in" to="south_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_7_0" dir="s" state="M" />
    <connection from="north_in" to="east_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_8_0" dir="l" state="m" />
    <connection from="south_in" to="east_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_18_0" dir="r" state="M" />
    <connection from="south_in" to="north_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_19_0" dir="s" state="M" />
    <connection from="south_in" to="west_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_20_0" dir="l" state="m" />
    <connection from="south_in" to="east_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_21_0" dir="r" state="m" />
    <connection from="south_in" to="north_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_22_0" dir="s" state="M" />
    <connection from="south_in" to="west_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_23_0" dir="l" state="m" />
    <connection from="south_in" to="east_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_24_0" dir="r" state="m" />
    <connection from="south_in" to="north_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_25_0" dir="s" state="M" />
    <connection from="south_in" to="west_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_26_0" dir="l" state="m" />
    <connection from="west_in" to="south_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_27_0" dir="r" state="m" />
    <connection from="west_in" to="east_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_28_0" dir="s" state="m" />
    <connection from="west_in" to="north_out" fromLane="0" toLane="0" contPos="0.000" via=":centre_29_0" dir="l" state="m" />
    <connection from="west_in" to="south_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_30_0" dir="r" state="m" />
    <connection from="west_in" to="east_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_31_0" dir="s" state="m" />
    <connection from="west_in" to="north_out" fromLane="1" toLane="1" contPos="0.000" via=":centre_32_0" dir="l" state="m" />
    <connection from="west_in" to="south_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_33_0" dir="r" state="m" />
    <connection from="west_in" to="east_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_34_0" dir="s" state="m" />
    <connection from="west_in" to="north_out" fromLane="2" toLane="2" contPos="0.000" via=":centre_35_0" dir="l" state="m" />

    <connection from=":centre_0" to="west_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_1" to="south_out" fromLane="0" toLane="0" dir="s" state="M" />
    <connection from=":centre_2" to="east_out" fromLane="0" toLane="0" dir="l" state="M" />
    <connection from=":centre_3" to="west_out" fromLane="0" toLane="1" dir="r" state="M" />
    <connection from=":centre_4" to="south_out" fromLane="0" toLane="1" dir="s" state="M" />
    <connection from=":centre_5" to="east_out" fromLane="0" toLane="1" dir="l" state="M" />
    <connection from=":centre_6" to="west_out" fromLane="0" toLane="2" dir="r" state="M" />
    <connection from=":centre_7" to="south_out" fromLane="0" toLane="2" dir="s" state="M" />
    <connection from=":centre_8" to="east_out" fromLane="0" toLane="2" dir="l" state="M" />
    <connection from=":centre_9" to="north_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_10" to="west_out" fromLane="0" toLane="0" dir="s" state="M" />
    <connection from=":centre_11" to="south_out" fromLane="0" toLane="0" dir="l" state="M" />
    <connection from=":centre_12" to="north_out" fromLane="0" toLane="1" dir="r" state="M" />
    <connection from=":centre_13" to="west_out" fromLane="0" toLane="1" dir="s" state="M" />
    <connection from=":centre_14" to="south_out" fromLane="0" toLane="1" dir="l" state="M" />
    <connection from=":centre_15" to="north_out" fromLane="0" toLane="2" dir="r" state="M" />
    <connection from=":centre_16" to="west_out" fromLane="0" toLane="2" dir="s" state="M" />
    <connection from=":centre_17" to="south_out" fromLane="0" toLane="2" dir="l" state="M" />
    <connection from=":centre_18" to="east_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_19" to="north_out" fromLane="0" toLane="0" dir="s" state="M" />
    <connection from=":centre_20" to="west_out" fromLane="0" toLane="0" dir="l" state="M" />
    <connection from=":centre_21" to="east_out" fromLane="0" toLane="1" dir="r" state="M" />
    <connection from=":centre_22" to="north_out" fromLane="0" toLane="1" dir="s" state="M" />
    <connection from=":centre_23" to="west_out" fromLane="0" toLane="1" dir="l" state="M" />
    <connection from=":centre_24" to="east_out" fromLane="0" toLane="2" dir="r" state="M" />
    <connection from=":centre_25" to="north_out" fromLane="0" toLane="2" dir="s" state="M" />
    <connection from=":centre_26" to="west_out" fromLane="0" toLane="2" dir="l" state="M" />
    <connection from=":centre_27" to="south_out" fromLane="0" toLane="0" dir="r" state="M" />
    <connection from=":centre_28" to="east_out" fromLane="0" toLane="0" dir="s" state="M" />
    <connection from=":centre_29" to="north_out" fromLane="0" toLane="0" dir="l" state="M" />
    <connection from=":centre_30" to="south_out" fromLane="0" toLane="1" dir="r" state="M" />
    <connection from=":centre_31" to="east_out" fromLane="0" toLane="1" dir="s" state="M" />
    <connection from=":centre_32" to="north_out" fromLane="0" toLane="1" dir="l" state="M" />
    <connection from=":centre_33" to="south_out" fromLane="0" toLane="2" dir="r" state="M" />
    <connection from=":centre_34" to="east_out" fromLane="0" toLane="2" dir="s" state="M" />
    <connection from=":centre_35" to="north_out" fromLane="0" toLane="2" dir="l" state="M" />

</net>