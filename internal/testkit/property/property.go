// Package property runs rapid's checks on the same cases every time, so that a
// failure belongs to a change. -rapid.seed or $RAPID_SEED asks for others.
package property

import (
	"flag"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

var fixSeed = sync.OnceValue(func() error {
	const random = "0"
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == random {
		return seed.Set("1")
	}
	return nil
})

// Check is rapid.Check with a fixed seed.
func Check(t *testing.T, holds func(*rapid.T)) {
	t.Helper()
	if err := fixSeed(); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, holds)
}
