package bids

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Shard is one of several parts of a list. The zero value is the whole.
type Shard struct{ Index, Count int }

// ParseShard reads I/N. The parts may be numbered from 0 or from 1, since 0/N
// is the same as N/N.
func ParseShard(text string) (Shard, error) {
	before, after, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(before)
	count, countErr := strconv.Atoi(after)
	if indexErr != nil || countErr != nil || count < 1 || index < 0 || index > count {
		return Shard{}, errors.New("give I/N with I from 1 to N, such as 2/8")
	}
	return Shard{index, count}, nil
}

// Of returns the shard's part of a list.
func (s Shard) Of(all []string) (part []string) {
	for i, item := range all {
		if s.Count == 0 || (i+1)%s.Count == s.Index%s.Count {
			part = append(part, item)
		}
	}
	return part
}

// String returns I/N, or "" for the whole.
func (s Shard) String() string {
	if s.Count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}
