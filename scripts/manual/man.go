package main

import (
	"fmt"
	"strings"
)

func manPage(root command) string {
	var b strings.Builder
	b.WriteString(".TH PROTZIP 1\n.SH NAME\nprotzip \\- compress protein sequence files and alignments\n.SH SYNOPSIS\n.nf\n")
	b.WriteString(roff(root.usage))
	for _, sub := range root.subcommands {
		b.WriteString(roff(sub.usage))
	}
	b.WriteString(".fi\n.SH DESCRIPTION\n")
	manParagraphs(&b, root.paragraphs)
	b.WriteString(".SH OPTIONS\n")
	manOptions(&b, root.options)
	for _, sub := range root.subcommands {
		fmt.Fprintf(&b, ".SH PROTZIP %s\n", strings.ToUpper(sub.name))
		manParagraphs(&b, sub.paragraphs)
		manOptions(&b, sub.options)
	}
	b.WriteString(".SH SEE ALSO\n.BR zstd (1),\n.BR samtools\\-faidx (1)\n")
	return b.String()
}

// manParagraphs lets prose be refilled, and keeps the lines of a paragraph that has indented ones.
func manParagraphs(b *strings.Builder, paragraphs []string) {
	for _, p := range paragraphs {
		if strings.Contains("\n"+p, "\n  ") {
			fmt.Fprintf(b, ".PP\n.nf\n%s.fi\n", roff(p))
		} else {
			fmt.Fprintf(b, ".PP\n%s", roff(p))
		}
	}
}

func manOptions(b *strings.Builder, options []option) {
	for _, o := range options {
		fmt.Fprintf(b, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s", escape(strings.Join(o.spellings(), ", ")), escape(o.value), roff(o.text))
	}
}

var escape = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`).Replace

// roff returns text as lines that cannot be taken for requests.
func roff(text string) string {
	return `\&` + strings.ReplaceAll(escape(text), "\n", "\n\\&") + "\n"
}
