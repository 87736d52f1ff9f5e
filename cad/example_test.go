package cad_test

import (
	"fmt"
	"log"

	"github.com/protzip/protzip/cad"
)

func Example() {
	protein := []byte("MKRISTTITTTITITTGNGAG")
	data, err := cad.Encode(protein, cad.DefaultK)
	if err != nil {
		log.Fatal(err)
	}
	back, err := cad.Decode(data, len(protein))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", back)
	// Output: MKRISTTITTTITITTGNGAG
}

func ExampleMeasure() {
	stats, err := cad.Measure([]byte("ACADAECACD"), 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d misses; %d bits as the paper counts, %d to be decodable\n", stats.Misses, stats.PaperBits, stats.Bits)
	// Output: 5 misses; 30 bits as the paper counts, 34 to be decodable
}
