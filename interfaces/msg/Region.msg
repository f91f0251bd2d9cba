# A named region in the map frame, in metres. The number of points gives its shape:
#   1: a disc, or a ball in 3-D, of the given radius
#   2: a box, by two opposite corners
#   3 or more: a polygon
string name
geometry_msgs/Point[] points
float64 radius
# When a robot counts as in it: "center", "touching" or "whole". Empty: "center".
string inside
