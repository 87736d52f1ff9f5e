package msa_test

import (
	"fmt"
	"log"

	"github.com/protzip/protzip/msa"
)

func Example() {
	family := msa.Alignment{
		[]byte("MKVLA..AGIVG"),
		[]byte("MKILAdeAGLVG"),
		[]byte("MKILA..SG-VG"),
	}
	e := msa.Encode([]msa.Alignment{family}, msa.Options{Method: msa.Mixed})

	// The limits bound what damaged data can make a decoder allocate.
	const maxRows, maxBytes = 1000, 1 << 20
	parents, err := msa.DecodeLinks(e.Links, maxRows)
	if err != nil {
		log.Fatal(err)
	}
	families, err := msa.Decode(msa.Mixed, parents, e.Rows, maxBytes, 1)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range families[0] {
		fmt.Printf("%s\n", row)
	}
	// Output:
	// MKVLA..AGIVG
	// MKILAdeAGLVG
	// MKILA..SG-VG
}

// The tree methods also say which row each one was coded against.
func ExampleEncode_parents() {
	family := msa.Alignment{
		[]byte("ACGT--------"),
		[]byte("ACGTACGTTGCA"),
		[]byte("ACGTACGT----"),
	}
	e := msa.Encode([]msa.Alignment{family}, msa.Options{Method: msa.Tree})
	fmt.Println(e.Parents[0])
	// Output: [2 -1 1]
}
