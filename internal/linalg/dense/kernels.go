package dense

import "unsafe"

var portable = kernels{rows: 2, columns: 4, tile: tileGo, fourRows: fourRowsGo}

func tileGo(k int, a *float64, aRow, aColumn int, b, c *float64, cRow int, alpha, beta float64) {
	left := unsafe.Slice(a, aRow+(k-1)*aColumn+1)
	right := unsafe.Slice(b, 4*k)
	out := unsafe.Slice(c, cRow+4)
	var s0, s1, s2, s3, t0, t1, t2, t3 float64
	for l := range k {
		x := left[l*aColumn]
		y := left[l*aColumn+aRow]
		r := (*[4]float64)(right[4*l:])
		s0, s1, s2, s3 = s0+x*r[0], s1+x*r[1], s2+x*r[2], s3+x*r[3]
		t0, t1, t2, t3 = t0+y*r[0], t1+y*r[1], t2+y*r[2], t3+y*r[3]
	}
	for i, sum := range [8]float64{s0, s1, s2, s3, t0, t1, t2, t3} {
		if at := i/4*cRow + i%4; beta == 0 {
			out[at] = alpha * sum
		} else {
			out[at] = alpha*sum + beta*out[at]
		}
	}
}

func fourRowsGo(n int, a *float64, aRow int, x, y *float64, weights, dots *[4]float64) {
	rows := unsafe.Slice(a, 3*aRow+n)
	xs := unsafe.Slice(x, n)
	ys := unsafe.Slice(y, n)
	for i, weight := range weights {
		dot := 0.0
		for j, entry := range rows[i*aRow:][:n] {
			dot += entry * xs[j]
			ys[j] += weight * entry
		}
		dots[i] = dot
	}
}
