<?xml version="1.0" encoding="UTF-8"?>
<!--
  Keeps a simulation's nodes on this computer, under Fast DDS.

  ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST only limits whom a node calls. Its UDP transport still
  listens on every interface, and answers a robot that lists this computer as a static peer.
  The transport here comes before that one and takes each port on the loopback interface, so the
  other opens none. Should an announcement get through all the same, the filter drops it.
-->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>32</maxInitialPeersRange>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="simulation" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>loopback</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <discovery_config>
          <ignoreParticipantFlags>FILTER_DIFFERENT_HOST</ignoreParticipantFlags>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
