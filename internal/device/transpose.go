package device

// ToLanes writes n records, step entries apart, to the lanes of the host copy
// from first on. A record has one entry for each row.
func ToLanes(dst Planes, first, n int, records []float64, step int) {
	planes, stride := Flat[float64](dst)
	for lane := range n {
		at := first + lane
		for _, x := range records[lane*step:][:dst.Rows] {
			planes[at] = x
			at += stride
		}
	}
}

// FromLanes reads records from n lanes of the host copy, from first on.
func FromLanes(records []float64, src Planes, first, n int) {
	planes, stride := Flat[float64](src)
	for lane := range n {
		at, record := first+lane, records[lane*src.Rows:][:src.Rows]
		for row := range record {
			record[row] = planes[at]
			at += stride
		}
	}
}

// ToLane writes one record.
func ToLane(dst Planes, lane int, record []float64) { ToLanes(dst, lane, 1, record, 0) }

// FromLane reads one record.
func FromLane(record []float64, src Planes, lane int) { FromLanes(record, src, lane, 1) }
