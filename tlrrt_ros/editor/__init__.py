"""`tlrrt edit`: a page in the browser, to draw a mission and try it. It needs no ROS."""
