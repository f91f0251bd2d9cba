"""The environment that keeps a simulation from the robots on the network.

A discovery range of LOCALHOST only limits whom a node calls. It still answers a robot that lists
this computer as a static peer, so each DDS gets settings under which that call does not arrive.
"""

from __future__ import annotations

from pathlib import Path

# RTPS gives participant i of domain d the discovery port BASE + DOMAIN_GAIN d + OFFSET + 2 i.
BASE, DOMAIN_GAIN, OFFSET = 7400, 250, 10
PARTICIPANTS = 33  # how many rmw calls on each peer


def this_machine_only(fast_dds_profile: Path, domain: str) -> dict[str, str]:
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(fast_dds_profile),
        "FASTDDS_DEFAULT_PROFILES_FILE": str(fast_dds_profile),  # its name from Fast DDS 3 on
        "SKIP_DEFAULT_XML_FILE": "1",  # a profile in the working folder would replace ours
        "CYCLONEDDS_URI": _cyclone(int(domain) if domain.strip().isdecimal() else 0),
    }


def _cyclone(domain: int) -> str:
    """Held to the loopback interface, Cyclone would not hear a second terminal either. So the
    nodes listen on odd ports, which no peer calls, and keep calling this computer's usual ones.
    """
    first = BASE + DOMAIN_GAIN * domain + OFFSET
    peers = "".join(f'<Peer address="127.0.0.1:{first + 2 * i}"/>' for i in range(PARTICIPANTS))
    return (
        "<CycloneDDS><Domain><Discovery><SPDPInterval>500 ms</SPDPInterval><Ports>"
        "<UnicastMetaOffset>111</UnicastMetaOffset><UnicastDataOffset>113</UnicastDataOffset>"
        f"<ParticipantGain>4</ParticipantGain></Ports><Peers>{peers}</Peers>"
        "</Discovery></Domain></CycloneDDS>"
    )
