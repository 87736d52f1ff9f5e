package rows

import (
	"bytes"
	"cmp"
	"iter"
	"math/bits"
	"slices"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/cluster"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// This file finds the alignments that have sequences in common, from a sample of their words.
// Nothing here is part of the format.

const (
	// The sample is the words that follow a tryptophan. It is the rarest residue, so they are
	// found far faster than the text could be read letter by letter.
	anchor         = 'W'
	lettersPerWord = 80 // in ordinary proteins
	wordLength     = 8  // long enough that unrelated alignments hardly share any
	densestSample  = 32 // bytes of text for each word; it bounds the memory

	// A word counts only if it has one of these letters, which stand for no base.
	proteinLetters = 1<<('E'%32) | 1<<('F'%32) | 1<<('I'%32) | 1<<('L'%32) | 1<<('P'%32) | 1<<('Q'%32)

	// Without their gaps, rows that share nothing take up to an eighth more. That is repaid when
	// one word in leastShared comes again in another alignment, and a block of their own when
	// there are leastWords such.
	leastShared = 10
	leastWords  = 16

	// Alignments with less than one word in so many in common, as by chance or by a short motif,
	// are not joined.
	weakestTie = 100

	// Less text than this has too few words to judge by, and too few rows for a tree.
	scrapSize = 4 << 10
	commonest = 'L' // of the residues; it tells a scrap of protein from one of DNA

	// Circles fill a block up to about so many letters that are new to it, as proteins do. The rest
	// repeat those, and decode quickly.
	blockLetters = 4 << 20

	// No block has more text than blockText, unless so few of the typical alignments would. It is
	// what fetching one of them decodes.
	blockText, deepBlockText = 40 << 20, 128 << 20
	leastDeep                = 4
)

// appendSample appends the hashes of a sample of the words in some rows. None is 0.
func appendSample(hashes []uint32, text []byte) []uint32 {
	most := len(hashes) + len(text)/densestSample + 1
	for len(hashes) < most {
		at := bytes.IndexByte(text, anchor)
		if at < 0 {
			break
		}
		var word uint64
		var kinds uint32 // a bit for each letter
		letters := 0
		for at++; at < len(text) && letters < wordLength; at++ {
			c := text[at]
			if ascii.IsLetter(c) {
				word = word<<5 | uint64(c%32)
				kinds |= 1 << (c % 32)
				letters++
			} else if c != '-' && c != '.' {
				break
			}
		}
		if letters == wordLength && kinds&proteinLetters != 0 {
			hashes = append(hashes, uint32(word*0x9e3779b97f4a7c15>>32)|1)
		}
		text = text[at:]
	}
	return hashes
}

// A tie is the words that an alignment shares with an earlier one.
type tie struct {
	earlier, later uint32
	words          int
}

// findTies returns the ties between samples, the strongest first, and each one's distinct words.
func findTies(samples [][]uint32) (ties []tie, words []int) {
	total := 0
	for _, s := range samples {
		total += len(s)
	}
	type holder struct{ hash, sample uint32 } // the latest sample that has a word
	table := make([]holder, 1<<bits.Len(uint(total+total/4)))
	mask := uint32(len(table) - 1)
	words = make([]int, len(samples))
	tieTo := make([]int, len(samples)) // by earlier sample: 1 + the place of its latest tie
	for i, hashes := range samples {
		own, firstTie := uint32(i), len(ties)
		for _, hash := range hashes {
			slot := hash >> 1 & mask
			for table[slot].hash != hash && table[slot].hash != 0 {
				slot = (slot + 1) & mask
			}
			before := table[slot]
			table[slot] = holder{hash, own}
			switch {
			case before.hash == 0: // a fresh word
			case before.sample == own:
				continue
			case tieTo[before.sample] > firstTie:
				ties[tieTo[before.sample]-1].words++
			default:
				ties = append(ties, tie{before.sample, own, 1})
				tieTo[before.sample] = len(ties)
			}
			words[i]++
		}
	}
	slices.SortStableFunc(ties, func(a, b tie) int { return b.words - a.words })
	return ties, words
}

// A Candidate is an alignment that may have sequences in common with others.
type Candidate struct {
	Rows iter.Seq[[]byte] // its rows' symbols, cut or joined in any way
	Size int              // of its units
}

// Share deals to blocks those candidates that have enough sequences in common for EncodeUngapped
// to pay, and returns the others too. Every list is in order.
func Share(candidates []Candidate, p segment.Params) (blocks [][]int, others []int) {
	capacity := textCapacity(candidates, p)
	var sharing []circle
	if len(candidates) > 1 && p.Method == segment.MethodAuto {
		sharing = chooseCircles(findCircles(candidates, capacity, p.Threads))
	}
	weights := make([]uint32, len(sharing))
	for i, c := range sharing {
		letters := int64(c.words-c.shared) * lettersPerWord
		byLetters := min(letters, blockLetters) * int64(capacity) / blockLetters
		weights[i] = uint32(max(int64(c.size), byLetters))
	}
	owners, count := cluster.NewGrouping(weights, uint32(capacity)).Fill()
	blockOf := slices.Repeat([]int{-1}, len(candidates))
	for i, c := range sharing {
		for _, member := range c.members {
			blockOf[member] = int(owners[i])
		}
	}
	blocks = make([][]int, count)
	for i, block := range blockOf {
		if block < 0 {
			others = append(others, i)
		} else {
			blocks[block] = append(blocks[block], i)
		}
	}
	return blocks, others
}

// textCapacity returns the most text in a block.
func textCapacity(candidates []Candidate, p segment.Params) int {
	var bytes, squares int64
	for _, c := range candidates {
		bytes += int64(c.Size)
		squares += int64(c.Size) * int64(c.Size)
	}
	typical := squares / max(bytes, 1) // the mean size of the one that a byte lies in
	capacity := int(min(max(leastDeep*typical, blockText), deepBlockText))
	return min(capacity, cmp.Or(p.MaxBlock, capacity))
}

// A circle is candidates that shared words tie together, and that fit one block.
type circle struct {
	members       []int
	size          int
	proteins      bool
	words, shared int // the members' distinct ones, and those that an earlier member has too
}

// findCircles puts each candidate in a circle, which may have no other.
func findCircles(candidates []Candidate, capacity, threads int) []circle {
	samples := make([][]uint32, len(candidates))
	sizes := make([]uint32, len(candidates))
	proteins := make([]bool, len(candidates))
	work.Do(threads, len(candidates), func(i int) {
		sizes[i] = uint32(candidates[i].Size)
		for text := range candidates[i].Rows {
			samples[i] = appendSample(samples[i], text)
			proteins[i] = proteins[i] || bytes.IndexByte(text, commonest) >= 0
		}
	})
	ties, words := findTies(samples)
	g := cluster.NewGrouping(sizes, uint32(capacity))
	for _, t := range ties {
		if t.words*weakestTie >= min(words[t.earlier], words[t.later]) {
			g.Join(t.earlier, t.later)
		}
	}
	circles := make([]circle, len(candidates)) // by first member
	for i := range candidates {
		c := &circles[g.First(uint32(i))]
		c.members = append(c.members, i)
		c.size += candidates[i].Size
		c.words += words[i]
		c.proteins = c.proteins || proteins[i]
	}
	for _, t := range ties {
		if first := g.First(t.earlier); first == g.First(t.later) {
			circles[first].shared += t.words
		}
	}
	return slices.DeleteFunc(circles, func(c circle) bool { return len(c.members) == 0 })
}

// chooseCircles returns those that are worth coding without their gaps. Scraps of protein go with them,
// unless they are most of the text.
func chooseCircles(circles []circle) []circle {
	var sharing, scraps []circle
	var sharedWords, sharingText, scrapText int
	for _, c := range circles {
		switch {
		case c.shared*leastShared > c.words:
			sharing = append(sharing, c)
			sharedWords += c.shared
			sharingText += c.size
		case c.proteins && c.size < scrapSize:
			scraps = append(scraps, c)
			scrapText += c.size
		}
	}
	switch {
	case sharedWords < leastWords:
		return nil
	case scrapText > sharingText:
		return sharing
	}
	return append(sharing, scraps...)
}
