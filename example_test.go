package protzip_test

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/protzip/protzip"
)

const proteins = `>sp|P0A7Q6|RL36_ECOLI
MKVRASVKKLCRNCKIVKRDGVIRVICSAEPKHKQRQG
>sp|P0A7P5|RL34_ECOLI
MKRTFQPSVLKRNRSHGFRARMATKNGRQVLARRRAKGRARLTVSK
`

// compressed returns an archive of proteins.
func compressed() *bytes.Reader {
	var archive bytes.Buffer
	w, err := protzip.NewWriter(&archive, nil)
	if err != nil {
		log.Fatal(err)
	}
	io.WriteString(w, proteins) // Close repeats any error
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	return bytes.NewReader(archive.Bytes())
}

func ExampleNewWriter() {
	var archive bytes.Buffer
	w, err := protzip.NewWriter(&archive, &protzip.Options{Level: 9})
	if err != nil {
		log.Fatal(err)
	}
	defer w.Abort()
	if _, err := w.ReadFrom(strings.NewReader(proteins)); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	info := w.Info()
	fmt.Println(info.Formats, info.Records, "records,", info.Residues, "residues")
	// Output: [fasta] 2 records, 84 residues
}

func ExampleNewReader() {
	r, err := protzip.NewReader(compressed(), nil)
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	if _, err := io.Copy(os.Stdout, r); err != nil {
		log.Fatal(err)
	}
	// Output:
	// >sp|P0A7Q6|RL36_ECOLI
	// MKVRASVKKLCRNCKIVKRDGVIRVICSAEPKHKQRQG
	// >sp|P0A7P5|RL34_ECOLI
	// MKRTFQPSVLKRNRSHGFRARMATKNGRQVLARRRAKGRARLTVSK
}

func ExampleOpenArchive() {
	file := compressed()
	archive, err := protzip.OpenArchive(file, file.Size(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for match, err := range archive.Lookup("RL34_ECOLI", "P0A7Q6:3-10", "P99999") {
		if err != nil {
			log.Fatal(err)
		}
		if len(match.Records) == 0 {
			fmt.Println("no", match.Key)
		}
		for _, record := range match.Records {
			os.Stdout.Write(record.Text)
		}
	}
	// Output:
	// >sp|P0A7P5|RL34_ECOLI
	// MKRTFQPSVLKRNRSHGFRARMATKNGRQVLARRRAKGRARLTVSK
	// >P0A7Q6:3-10
	// VRASVKKL
	// no P99999
}

func ExampleArchive_Entries() {
	file := compressed()
	archive, err := protzip.OpenArchive(file, file.Size(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for entry, err := range archive.Entries() {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(entry.ID, entry.Length)
	}
	// Output:
	// sp|P0A7Q6|RL36_ECOLI 38
	// sp|P0A7P5|RL34_ECOLI 46
}
