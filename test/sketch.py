"""Shorthand for the missions that tests make up."""

import numpy as np
import yaml
from PIL import Image


def box(*corners):
    half = len(corners) // 2
    return {"box": [list(corners[:half]), list(corners[half:])]}


def disc(*centre_and_radius):
    return {"center": list(centre_and_radius[:-1]), "radius": centre_and_radius[-1]}


def team(radius=0.3, **starts):
    """Robots of one radius, or of one each."""
    radii = np.broadcast_to(radius, len(starts)).tolist()
    return {
        name: {"start": list(start), "radius": size}
        for (name, start), size in zip(starts.items(), radii)
    }


def sketch(size, obstacles, regions, robots, task, **more):
    """A mission's mapping, in a workspace that reaches from the origin to `size`."""
    workspace = {"bounds": [[0] * len(size), list(size)], "obstacles": list(obstacles)}
    spec = {"version": 1, "workspace": workspace, "regions": regions, "robots": robots}
    return spec | {"task": task} | more


def save_map(file, free, resolution, origin=(0, 0, 0)):
    """Write a Nav2 map whose row 0 is at the origin, and return the name of its YAML file."""
    image = file.with_suffix(".png")
    Image.fromarray(free[::-1].astype(np.uint8) * 254).save(image)
    meta = {"image": image.name, "resolution": resolution, "origin": list(map(float, origin))}
    meta |= {"negate": 0, "free_thresh": 0.2, "occupied_thresh": 0.65}
    file.write_text(yaml.safe_dump(meta))
    return file.name
