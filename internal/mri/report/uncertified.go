package report

import "github.com/conefit/conefit/dti"

// maxNamed is how many uncertified voxels the page lists.
const maxNamed = 20

// voxelList names some voxels by their indices along the image's axes.
type voxelList struct {
	Named [][3]int
	More  int
}

// uncertified lists them, since the few slices that are shown would miss most.
func (p *Page) uncertified(a anatomy) (list voxelList) {
	for i, voxel := range a.voxel {
		switch {
		case voxel < 0 || int(p.value(dti.Status, 0, int(voxel)))&dti.StatusUncertified == 0:
		case len(list.Named) == maxNamed:
			list.More++
		default:
			list.Named = append(list.Named, [3]int{i % p.Grid[0], i / p.Grid[0] % p.Grid[1], i / p.Grid[0] / p.Grid[1]})
		}
	}
	return list
}
