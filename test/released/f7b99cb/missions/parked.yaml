# On a map alone, with the default margin. The robot is already where it should be.
workspace: {map: map.yaml}
regions: {dock: {center: [1, 1], radius: 0.5}}
robots: {amr: {start: [1, 1], radius: 0.3}}
task: G amr.dock
