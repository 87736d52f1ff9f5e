package dict_test

import (
	"fmt"
	"log"

	"github.com/protzip/protzip/dict"
)

func ExamplePlan() {
	plan, err := dict.Plan([]byte("ACDAD"), 2)
	if err != nil {
		log.Fatal(err)
	}
	verbs := map[dict.Outcome]string{dict.Hit: "is in", dict.Fill: "fills", dict.Evict: "takes over"}
	for symbols, steps := range plan {
		for i, step := range steps {
			fmt.Printf("%c %s slot %d\n", symbols[i], verbs[step.Outcome], step.Slot)
		}
	}
	// Output:
	// A fills slot 0
	// C fills slot 1
	// D takes over slot 1
	// A is in slot 0
	// D is in slot 1
}
