package inflate

import "math/bits"

// entry says what the next bits of the stream mean, so that one look-up decodes them.
//
//	bits 0–7    how many bits to take: the code and its extra bits
//	bits 8–11   the length of the code alone, or else the number of literals
//	bits 12–15  flags; a length or a distance has none
//	bits 16–31  one or two literals, a base, or the place of a subtable
type entry uint32

const (
	isLiteral entry = 1 << (12 + iota)
	isLong          // the code is longer than the table's index, and goes on in a subtable
	isEnd
	isInvalid

	detailShift = 8
	valueShift  = 16
)

func (e entry) width() uint   { return uint(e & 63) }
func (e entry) literals() int { return int(e >> detailShift & 3) }
func (e entry) value() int    { return int(e >> valueShift) }

// number returns the length or distance that the stream starts with.
func (e entry) number(stream uint64) int {
	taken := stream & (1<<e.width() - 1)
	return e.value() + int(taken>>(e>>detailShift&15))
}

// withCode completes a symbol's meaning with the length of its code.
func (e entry) withCode(length int) entry {
	if e&isLiteral != 0 {
		return e + entry(length)
	}
	return e + entry(length)<<detailShift + entry(length)
}

// The format's limits, from RFC 1951.
const (
	maxCodeBits    = 15
	maxMatch       = 258
	windowBytes    = 32 << 10
	endOfBlock     = 256
	maxSymbols     = 286 // of literals and lengths
	maxDistances   = 30
	fixedSymbols   = 288
	fixedDistances = 32
)

// The bits that index each table. Twelve often hold two bytes of a sample.
const (
	symbolBits   = 12
	distanceBits = 9
)

// Subtables follow the main table. Codes are complete, so each subtable holds two
// or more: at most 143 subtables of 8 entries for symbols, and 15 of 64 for distances.
// The sizes are powers of two, so that a mask replaces the check of an index.
type (
	symbolTable   [2 << symbolBits]entry
	distanceTable [4 << distanceBits]entry
)

func (t *symbolTable) first(stream uint64) entry   { return t[stream%(1<<symbolBits)] }
func (t *distanceTable) first(stream uint64) entry { return t[stream%(1<<distanceBits)] }

// second follows an entry that isLong.
func (t *symbolTable) second(e entry, stream uint64) entry {
	return t[(uint64(e>>valueShift)+stream%(1<<maxCodeBits)>>symbolBits)%uint64(len(t))]
}

func (t *distanceTable) second(e entry, stream uint64) entry {
	return t[(uint64(e>>valueShift)+stream%(1<<maxCodeBits)>>distanceBits)%uint64(len(t))]
}

// What each symbol of the three alphabets means, before it has a code.
var symbolMeanings, distanceMeanings, plainMeanings = meanings()

func meanings() (symbols [fixedSymbols]entry, distances [fixedDistances]entry, plain [len(lengthOrder)]entry) {
	for b := range entry(endOfBlock) {
		symbols[b] = b<<valueShift | isLiteral | 1<<detailShift
	}
	symbols[endOfBlock] = isEnd
	fillRanges(symbols[endOfBlock+1:maxSymbols], 3, 4)
	symbols[maxSymbols-1] = maxMatch << valueShift
	symbols[maxSymbols], symbols[maxSymbols+1] = isInvalid, isInvalid

	fillRanges(distances[:maxDistances], 1, 2)
	distances[maxDistances], distances[maxDistances+1] = isInvalid, isInvalid

	for i := range plain {
		plain[i] = entry(i) << valueShift
	}
	return symbols, distances, plain
}

// fillRanges lays out adjacent ranges from base. After the first two groups,
// each group has one more extra bit.
func fillRanges(ranges []entry, base entry, group int) {
	for i := range ranges {
		extraBits := entry(max(0, i/group-1))
		ranges[i] = base<<valueShift | extraBits
		base += 1 << extraBits
	}
}

// code is a symbol's Huffman code, in the stream's order of bits, and its entry.
type code struct {
	bits  uint32
	entry entry
}

// codebook lists codes by length. Within a length, literals come first.
type codebook struct {
	codes    [fixedSymbols]code
	start    [maxCodeBits + 2]int
	literals [maxCodeBits + 1]int
}

func (c *codebook) ofLength(n int) []code { return c.codes[c.start[n]:c.start[n+1]] }

// assign gives symbols the canonical codes of the given lengths. It refuses lengths
// that claim too many codes or leave some unused, unless there is no code or one of one bit.
func (c *codebook) assign(lengths []uint8, meanings []entry) bool {
	var counts, next [maxCodeBits + 1]int
	for _, length := range lengths {
		counts[length]++
	}
	claimed := 0
	for length := 1; length <= maxCodeBits; length++ {
		next[length] = 2 * claimed
		claimed = next[length] + counts[length]
		c.start[length+1] = c.start[length] + counts[length]
	}
	used := len(lengths) - counts[0]
	if claimed != 1<<maxCodeBits && used > 0 && (used > 1 || counts[1] == 0) {
		return false
	}

	place := c.start
	clear(c.literals[:])
	for symbol, length := range lengths {
		if length == 0 {
			continue
		}
		reversed := bits.Reverse16(uint16(next[length])) >> (16 - length)
		c.codes[place[length]] = code{uint32(reversed), meanings[symbol].withCode(int(length))}
		next[length]++
		place[length]++
		if meanings[symbol]&isLiteral != 0 {
			c.literals[length]++
		}
	}
	return true
}

// fill makes table decode the codes, with a main table of indexBits.
func (c *codebook) fill(table []entry, indexBits int) {
	// A table for codes of n bits is two copies of that for n − 1, and the codes of n bits.
	table[0] = isInvalid
	for length := 1; length <= indexBits; length++ {
		half := 1 << (length - 1)
		copy(table[half:], table[:half])
		for _, code := range c.ofLength(length) {
			table[code.bits] = code.entry
		}
		c.fillPairs(table, length)
	}

	free, subtableSize := 1<<indexBits, 1<<(maxCodeBits-indexBits)
	for length := indexBits + 1; length <= maxCodeBits; length++ {
		for _, code := range c.ofLength(length) {
			link := &table[code.bits%(1<<indexBits)]
			if *link&isLong == 0 {
				*link = entry(free)<<valueShift | isLong
				free += subtableSize
			}
			subtable := table[link.value():][:subtableSize]
			for i := int(code.bits >> indexBits); i < subtableSize; i += 1 << (length - indexBits) {
				subtable[i] = code.entry
			}
		}
	}
}

// fillPairs enters every two literals whose codes together have the given length.
func (c *codebook) fillPairs(table []entry, length int) {
	for firstLength := 1; firstLength < length; firstLength++ {
		seconds := c.ofLength(length - firstLength)[:c.literals[length-firstLength]]
		if len(seconds) == 0 {
			continue
		}
		for _, first := range c.ofLength(firstLength)[:c.literals[firstLength]] {
			pair := entry(first.entry.value())<<valueShift | isLiteral | 2<<detailShift | entry(length)
			for _, second := range seconds {
				table[first.bits|second.bits<<firstLength] = pair | entry(second.entry.value())<<(valueShift+8)
			}
		}
	}
}
