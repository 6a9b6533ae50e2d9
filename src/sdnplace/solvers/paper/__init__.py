"""The heuristics of Cheng, Wang and Jia, "QoS-Guaranteed Controller Placement in SDN"."""
