// Package subtest makes a test whose subtests all skip report a skip, where
// package testing would report a pass.
package subtest

import "testing"

// Parent is a *testing.T or a *testing.B.
type Parent[T any] interface {
	testing.TB
	Run(string, func(T)) bool
}

// Group counts the subtests of one test. They must not be parallel.
type Group[T Parent[T]] struct {
	parent           T
	started, skipped int
}

// NewGroup returns an empty group of the parent's subtests.
func NewGroup[T Parent[T]](parent T) *Group[T] { return &Group[T]{parent: parent} }

// Run runs a subtest.
func (g *Group[T]) Run(name string, test func(T)) {
	g.parent.Helper()
	g.parent.Run(name, func(t T) {
		g.started++
		defer func() { // Skip ends the goroutine
			if t.Skipped() {
				g.skipped++
			}
		}()
		test(t)
	})
}

// SkipIfAllSkipped ends the parent as skipped if all its subtests were.
func (g *Group[T]) SkipIfAllSkipped() {
	g.parent.Helper()
	if g.started > 0 && g.skipped == g.started {
		g.parent.Skip("every subtest was skipped")
	}
}
