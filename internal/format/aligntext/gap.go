package aligntext

// A Gap is a rule for white space: an amount, and in the low bits what it measures.
type Gap uint32

// The rules. The numbers are stored in archives.
const (
	spaces    Gap = iota // that many spaces
	word                 // that entry of Words
	flush                // spaces up to that column
	column               // likewise, but at least one
	pastNames            // as column, counted from the length of the longest name

	// RuleBits is the width of a Gap's rule.
	RuleBits = 3
	// maxAmount is the most that a Gap holds; longer white space is a word.
	maxAmount = 1<<(32-RuleBits) - 1
)

// of returns the gap with rule g and the given amount.
func (g Gap) of(amount int) Gap { return Gap(amount)<<RuleBits | g }

func (g Gap) rule() Gap { return g & (1<<RuleBits - 1) }

func (g Gap) amount() int { return int(g >> RuleBits) }

// spaces returns how many spaces g stands for at a column, or -1 if it is a word.
func (g Gap) spaces(at, longestName int) int {
	switch g.rule() {
	case spaces:
		return g.amount()
	case flush:
		return max(g.amount()-at, 0)
	case column:
		return max(g.amount()-at, 1)
	case pastNames:
		return max(longestName+g.amount()-at, 1)
	}
	return -1
}
