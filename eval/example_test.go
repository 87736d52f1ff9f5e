package eval_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/protzip/protzip/eval"
)

// This needs the protzip and xz programs on PATH.
func ExampleEvaluator() {
	evaluator, err := eval.New(&eval.Options{With: []string{"xz"}, Baseline: "gzip"})
	if err != nil {
		log.Fatal(err)
	}
	report, err := eval.NewReport(&eval.ReportOptions{Sort: "td_speed"})
	if err != nil {
		log.Fatal(err)
	}
	f, err := os.Open("../testdata/sample.fa")
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	results, err := evaluator.Run(context.Background(), f.Name(), f)
	if err != nil {
		log.Fatal(err)
	}
	report.Add(results)
	if err := report.Write(os.Stdout, eval.Markdown); err != nil {
		log.Fatal(err)
	}
}

func ExampleTune() {
	text := strings.NewReader(">one\nACADA\n>two\nECACDAC\n")
	tuning, err := eval.Tune(context.Background(), "two.fa", text, []int{1, 3, 7})
	if err != nil {
		log.Fatal(err)
	}
	for _, trial := range tuning.Trials {
		fmt.Printf("K=%d: %d misses, %d bits\n", trial.K, trial.Misses, trial.Bits)
	}
	fmt.Println("best:", tuning.Best())
	// Output:
	// K=1: 12 misses, 33 bits
	// K=3: 5 misses, 38 bits
	// K=7: 4 misses, 42 bits
	// best: 1
}
