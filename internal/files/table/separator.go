package table

import (
	"slices"
	"strings"
)

// newSplitter finds the separator: the one that Excel's sep= line names, or else
// the one that cuts the first rows into the largest share of numbers.
func newSplitter(content string, decimal byte) *splitter {
	first, after, _ := strings.Cut(content, "\n")
	if named, found := strings.CutPrefix(strings.Trim(first, `"`), "sep="); found && len(named) == 1 {
		return &splitter{rest: after, separator: named[0], line: 1}
	}
	best, bestShare := byte(blanks), 0.0
	for _, separator := range []byte{'\t', ';', ',', '|', blanks} {
		if share := numericShare(content, separator, decimal); share > bestShare {
			best, bestShare = separator, share
		}
	}
	return &splitter{rest: content, separator: best}
}

// numericShare is zero if the separator leaves most rows whole.
func numericShare(content string, separator, decimal byte) float64 {
	const sampleRows, sampleBytes = 50, 1 << 20
	head := content[:min(len(content), sampleBytes)]
	// A decimal comma can separate cells too only if they are quoted.
	if separator == decimal && !strings.Contains(head, `",`) {
		return 0
	}
	sample := splitter{rest: head, separator: separator}
	records, _ := sample.all(sampleRows) // those before an error are enough
	var numbers, words int
	var rows, cut int // those with a number, and those of them in several cells
	for _, r := range records {
		n := r.count(number)
		numbers += n
		words += r.count(word)
		if n > 0 {
			rows++
			if len(r.cells) > 1 {
				cut++
			}
		}
	}
	if rows == 0 || 2*cut < rows {
		return 0
	}
	// Weighing by rows keeps a title such as "Run 2" from choosing blanks.
	share := float64(numbers) / float64(numbers+words) * float64(rows) / float64(len(records))
	return share / float64(1+sample.glued)
}

// separatorOfNames returns the first separator that cuts half of the leading rows.
func separatorOfNames(content string, decimal byte) byte {
	for _, separator := range []byte{'\t', ';', ',', '|'} {
		sample := splitter{rest: content, separator: separator}
		records, _ := sample.all(50) // those before an error are enough
		all := len(records)
		cut := len(slices.DeleteFunc(records, func(r record) bool { return len(r.cells) < 2 }))
		if separator != decimal && cut > 0 && 2*cut >= all {
			return separator
		}
	}
	return blanks
}
