package stress

import "math"

// apart is added to the first difference of coordinates, so that an edge between
// points that coincide has a direction to push them in.
const apart = 1e-100

// pull returns the stress, and adds the gradient of half of it to forces.
func pull(edges []Edge, points, forces Points) (stress float64) {
	along := make([]float64, points.Dim)
	for _, e := range edges {
		a, b := points.At(e.I), points.At(e.J)
		along[0] = a[0] - b[0] + apart
		squared := along[0] * along[0]
		for k := 1; k < len(along); k++ {
			along[k] = a[k] - b[k]
			squared += along[k] * along[k]
		}
		length := math.Sqrt(squared)
		force := e.Weight * (length - e.Length)
		stress += force * (length - e.Length)
		tension := force / length
		onA, onB := forces.At(e.I), forces.At(e.J)
		for k, x := range along {
			onA[k] += tension * x
			onB[k] -= tension * x
		}
	}
	return stress
}

// pullInPlane is pull, unrolled for two dimensions.
func pullInPlane(edges []Edge, points, forces []float64) (stress float64) {
	for _, e := range edges {
		i, j := 2*e.I, 2*e.J
		x := points[i] - points[j] + apart
		y := points[i+1] - points[j+1]
		length := math.Sqrt(x*x + y*y)
		force := e.Weight * (length - e.Length)
		stress += force * (length - e.Length)
		tension := force / length
		forces[i] += tension * x
		forces[i+1] += tension * y
		forces[j] -= tension * x
		forces[j+1] -= tension * y
	}
	return stress
}

// pullInSpace is pull, unrolled for three dimensions.
func pullInSpace(edges []Edge, points, forces []float64) (stress float64) {
	for _, e := range edges {
		i, j := 3*e.I, 3*e.J
		x := points[i] - points[j] + apart
		y := points[i+1] - points[j+1]
		z := points[i+2] - points[j+2]
		length := math.Sqrt(x*x + y*y + z*z)
		force := e.Weight * (length - e.Length)
		stress += force * (length - e.Length)
		tension := force / length
		forces[i] += tension * x
		forces[i+1] += tension * y
		forces[i+2] += tension * z
		forces[j] -= tension * x
		forces[j+1] -= tension * y
		forces[j+2] -= tension * z
	}
	return stress
}
