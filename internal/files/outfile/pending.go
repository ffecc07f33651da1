package outfile

import "sync"

// pending holds, as its keys, the sets that are neither committed nor discarded.
var pending sync.Map

// DiscardAll is for a process that must exit without waiting for its work to
// stop. A commit that has begun is finished first.
func DiscardAll() {
	for set := range pending.Range {
		set.(*Set).Discard()
	}
}
