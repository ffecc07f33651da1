package phantom

import (
	"math"
	"slices"
	"testing"
)

func TestNoiseIsRepeatableAndOfTheStatedLevel(t *testing.T) {
	s := New()
	if !slices.Equal(s.Samples, New().Samples) {
		t.Error("two phantoms differ")
	}
	sum := 0.0
	for _, sample := range s.Samples[:s.Voxels()] {
		sum += float64(sample-s0) * float64(sample-s0)
	}
	if snr := s0 / math.Sqrt(sum/float64(s.Voxels())); math.Abs(snr-SNR) > 0.3 {
		t.Errorf("SNR at b=0 is %.2f, want %d", snr, SNR)
	}
}

func TestClipping(t *testing.T) {
	// The eigenvalues are 3, −1 and 2.
	got, changed := tensor{1, 2, 0, 1, 0, 2}.clipped()
	if want := (tensor{1.5, 1.5, 0, 1.5, 0, 2}); !changed || got.minus(want).squaredNorm() > 1e-28 {
		t.Errorf("got %v, %t; want %v", got, changed, want)
	}
}

func TestCompare(t *testing.T) {
	// The truth is diag(1, 0, 0) in one voxel and the identity in the other.
	s := &Scan{truth: []tissue{{along: 1}, {along: 1, across: 1}}}
	s.truth[0].axis.X = 1
	constrained := []float32{3, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1}
	free := []float32{1, 1, 0, 0, 0, 0, 0, 1, 0, 0, -1, 1}
	want := []struct {
		all, indefinite, fa, md float64
		aboveOne                int
	}{{math.Sqrt2, 2, 0, 2.0 / 3, 0}, {}, {math.Sqrt(0.5), 1, math.Sqrt(1.5) - 1, 1.0 / 3, 1}}
	for i, got := range s.Compare(constrained, free) {
		w := want[i]
		miss := math.Abs(got.All.Tensor-w.all) + math.Abs(got.Indefinite.Tensor-w.indefinite) +
			math.Abs(got.Indefinite.FA-w.fa) + math.Abs(got.Indefinite.MD-w.md)
		if !(miss < 1e-12) || got.FAAboveOne != w.aboveOne {
			t.Errorf("got %+v, want %+v", got, w)
		}
	}
}
