package lmi

import (
	"slices"

	"github.com/conefit/conefit/internal/engine/kernel"
)

// tables collects the records of an Inequality.
type tables struct {
	blocks, columns, terms []int32
	coefficients           []float64
	entries                int
}

// layOut fills the tables of q. Small blocks are joined until they fill tiles.
func (s *system) layOut(q *Inequality, dual, vectors []float64) {
	var t tables
	var constants, duals []float64
	for first, end := 0, 0; first < len(s.shape); first = end {
		order := 0
		for order == 0 || order%kernel.Tile != 0 {
			order += s.shape[end]
			end++
		}
		joined := func(list []float64) []float64 { return s.shape.join(list, first, end, order) }
		constants, duals = append(constants, joined(s.constant)...), append(duals, joined(dual)...)
		q.Scales = append(q.Scales, joined(s.scales)...)
		var columns [][]float64
		for _, column := range s.columns {
			columns = append(columns, joined(column))
		}
		t.addBlock(order, columns)
	}

	var header [kernel.LayoutHeader]int32
	header[kernel.LayoutBlockCount] = int32(len(t.blocks) / kernel.BlockFields)
	header[kernel.LayoutTermCount] = t.termCount()
	header[kernel.LayoutBlocks] = kernel.LayoutHeader
	header[kernel.LayoutColumns] = header[kernel.LayoutBlocks] + int32(len(t.blocks))
	header[kernel.LayoutTerms] = header[kernel.LayoutColumns] + int32(len(t.columns))
	q.Entries = t.entries
	q.Layout = slices.Concat(header[:], t.blocks, t.columns, t.terms)
	q.Numbers = slices.Concat(constants, duals, vectors, t.coefficients)
}

func (t *tables) termCount() int32 { return int32(len(t.coefficients)) }

func (t *tables) columnCount() int32 { return int32(len(t.columns) / kernel.ColumnFields) }

// addBlock takes the matrix that each variable has in a block.
func (t *tables) addBlock(order int, matrices [][]float64) {
	firstColumn := t.columnCount()
	for variable, matrix := range matrices {
		firstTerm := t.termCount()
		t.addTerms(variable, order, matrix)
		if t.termCount() > firstTerm {
			t.columns = append(t.columns, []int32{
				kernel.ColumnVariable:  int32(variable),
				kernel.ColumnFirstTerm: firstTerm,
				kernel.ColumnEndTerm:   t.termCount(),
				kernel.ColumnSparse:    0,
			}...)
		}
	}
	t.markSparseColumns(firstColumn, order)
	t.blocks = append(t.blocks, []int32{
		kernel.BlockOrder:       int32(order),
		kernel.BlockStart:       int32(t.entries),
		kernel.BlockFirstColumn: firstColumn,
		kernel.BlockEndColumn:   t.columnCount(),
		kernel.BlockEndTerm:     t.termCount(),
	}...)
	t.entries += order * order
}

// markSparseColumns chooses how each column of the latest block enters the Newton
// matrix, by rough counts of cycles.
func (t *tables) markSparseColumns(first int32, order int) {
	const pair, lookUp, tile, tileTerm = 8, 4, 35, 30
	tiles := order / kernel.Tile * order / kernel.Tile
	for column := range slices.Chunk(t.columns[first*kernel.ColumnFields:], kernel.ColumnFields) {
		own := int(column[kernel.ColumnEndTerm] - column[kernel.ColumnFirstTerm])
		later := int(t.termCount() - column[kernel.ColumnFirstTerm])
		if own*later*pair < tiles*(tile+own*tileTerm)+later*lookUp {
			column[kernel.ColumnSparse] = 1
		}
	}
}

func (t *tables) addTerms(variable, order int, matrix []float64) {
	for place, coefficient := range matrix {
		i, j := place/order, place%order
		if coefficient == 0 || i > j {
			continue
		}
		if i == j {
			coefficient /= 2 // the term is added at its place and at its mirror
		}
		t.coefficients = append(t.coefficients, coefficient)
		t.terms = append(t.terms, []int32{
			kernel.TermVariable: int32(variable),
			kernel.TermPlace:    int32(t.entries + i*order + j),
			kernel.TermMirror:   int32(t.entries + j*order + i),
			kernel.TermRowI:     int32(t.entries + i*order),
			kernel.TermRowJ:     int32(t.entries + j*order),
			kernel.TermI:        int32(i),
			kernel.TermJ:        int32(j),
		}...)
	}
}
