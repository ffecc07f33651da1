package quartic

import (
	"math"
	"testing"
)

func TestIsotropic(t *testing.T) {
	if got := Form(Isotropic(), [3]float64{1, -2, 3}); math.Abs(got-14*14) > 1e-12 {
		t.Errorf("the form is %g", got)
	}
}
