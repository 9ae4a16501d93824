package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// manCommand writes the man page from the grammar, for packaging.
type manCommand struct{}

func (*manCommand) Help() string { return "" }

func (*manCommand) Run(_ context.Context, con *console.Console, _ *engine.Engine) error {
	parser, err := grammar(con, &globalFlags{}, commands())
	if err != nil {
		return err
	}
	var page manPage
	fmt.Fprintf(&page, ".TH C1CRED 1 \"\" \"c1cred %s\" \"User Commands\"\n.nh\n.ad l\n", roff(con.Host.LongVersion()))
	page.WriteString(".SH NAME\nc1cred \\- credential helper for ConductorOne and other OAuth 2 providers\n")
	page.WriteString(".SH SYNOPSIS\n.B c1cred\n.I command\n.RI [ flags ]\n.SH DESCRIPTION\n" + roff(description) + "\n")
	page.example(firstSteps)
	page.WriteString(".SH OPTIONS\n")
	page.flags(parser.Model.Node)
	page.WriteString(".SH COMMANDS\n")
	for _, node := range parser.Model.Leaves(true) {
		page.command(node)
	}
	page.WriteString(".SH PROFILE KEYS\n" +
		roff("A profile is a TOML file with one key a line. A duration is written as 90s, 5m or 30d.") + "\n")
	for _, group := range manKeys() {
		page.list(".SS "+group.title, group.keys)
	}
	page.list(".SH ENVIRONMENT", manVariables())
	page.list(".SS Set by exec", manVariablesOfExec())
	page.list(".SH FILES", manFiles())
	page.list(".SH EXIT STATUS", manStatuses())
	return con.Print(page.String())
}

type manPage struct{ strings.Builder }

func roff(s string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "~", `\(ti`, "\n", "\n"+`\&`).Replace(s)
}

func (p *manPage) item(term, meaning string) {
	p.WriteString(".TP\n\\fB" + roff(term) + "\\fR\n" + roff(meaning) + "\n")
}

func (p *manPage) list(heading string, entries []entry) {
	p.WriteString(heading + "\n")
	for _, e := range entries {
		p.item(e.term, e.meaning)
	}
}

func (p *manPage) example(lines string) {
	p.WriteString(".PP\n.RS\n.EX\n" + roff(lines) + "\n.EE\n.RE\n")
}

func (p *manPage) flags(node *kong.Node) {
	for _, flag := range node.Flags {
		if !flag.Hidden {
			p.item(flag.String(), flag.Help)
		}
	}
}

func (p *manPage) command(node *kong.Node) {
	p.WriteString(".SS " + roff("c1cred "+synopsis(node)) + "\n" + roff(node.Help) + "\n")
	for paragraph := range strings.SplitSeq(node.Detail, "\n\n") {
		if example, ok := strings.CutPrefix(paragraph, "\t"); ok {
			p.example(strings.ReplaceAll(example, "\n\t", "\n"))
		} else {
			p.WriteString(".PP\n" + roff(paragraph) + "\n")
		}
	}
	for _, argument := range node.Positional {
		p.item(argument.Summary(), argument.Help)
	}
	p.flags(node)
}
