package subtest

import "testing"

// fake notes a skip in place of reporting it.
type fake struct {
	testing.TB
	skipped bool
}

func (f *fake) Skip(...any) { f.skipped = true }

func (f *fake) Skipped() bool { return f.skipped }

func (f *fake) Run(_ string, test func(*fake)) bool {
	test(&fake{TB: f.TB})
	return true
}

func TestOnlyAParentOfNothingButSkipsIsSkipped(t *testing.T) {
	for _, c := range []struct {
		skips []bool
		want  bool
	}{
		{skips: []bool{true, true}, want: true},
		{skips: []bool{true, false}},
		{skips: []bool{false, true}},
		{skips: nil},
	} {
		parent := &fake{TB: t}
		group := NewGroup(parent)
		for _, skip := range c.skips {
			group.Run("", func(f *fake) { f.skipped = skip })
		}
		group.SkipIfAllSkipped()
		if parent.skipped != c.want {
			t.Errorf("with the skips %v, the parent's is %v", c.skips, parent.skipped)
		}
	}
}
