package huffman_test

import (
	"fmt"
	"log"

	"github.com/protzip/protzip/huffman"
)

func Example() {
	lengths := huffman.Lengths([]int{4, 3, 2, 1}, 15)
	codes, err := huffman.Codes(lengths)
	if err != nil {
		log.Fatal(err)
	}
	for s, letter := range "ACDE" {
		fmt.Printf("%c %0*b\n", letter, lengths[s], codes[s])
	}
	// Output:
	// A 0
	// C 10
	// D 110
	// E 111
}
