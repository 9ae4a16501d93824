package completion

import (
	"context"

	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// Script is the command completion.
type Script struct {
	Shell string `arg:"" enum:"bash,zsh,fish,powershell" help:"One of: ${enum}."`
}

func (*Script) Help() string {
	return `Completes commands, flags, profile names, and the program after exec --. Put your shell's line in its start-up file.

Example:

	source <(c1cred completion bash)
	source <(c1cred completion zsh)
	c1cred completion fish | source
	c1cred completion powershell | Out-String | Invoke-Expression`
}

func (c *Script) Run(_ context.Context, con *console.Console, _ *engine.Engine) error {
	return con.Print(map[string]string{"bash": bashScript, "zsh": zshScript, "fish": fishScript, "powershell": powershellScript}[c.Shell])
}

// The scripts only pass the words to __complete or __describe, so they never go out of date.
// With no candidate, each shell falls back to file names. What follows "--" is
// another program's command line, and goes to the shell's own completion where it has one.

// bash's _command_offset comes with the bash-completion package.
const bashScript = `_c1cred() {
	local i
	for ((i = 1; i < COMP_CWORD; i++)); do
		if [[ ${COMP_WORDS[i]} == -- ]] && declare -F _command_offset >/dev/null; then
			_command_offset $((i + 1))
			return
		fi
	done
	local words=("${COMP_WORDS[@]:1:COMP_CWORD}") IFS=$'\n'
	COMPREPLY=($("${COMP_WORDS[0]}" __complete "${words[@]}" 2>/dev/null))
}
complete -o default -F _c1cred c1cred
`

const zshScript = `#compdef c1cred
_c1cred() {
	local -i dashes=${words[(i)--]}
	if (( dashes < CURRENT )); then
		shift $dashes words
		(( CURRENT -= dashes ))
		_normal
		return
	fi
	local -a found
	found=(${(f)"$("${words[1]}" __describe "${(@)words[2,CURRENT]}" 2>/dev/null)"})
	found=("${(@)${(@)found//:/\\:}/$'\t'/:}")
	if [[ -n ${found[1]} ]]; then _describe c1cred found; else _files; fi
}
if [[ ${funcstack[1]} == _c1cred ]]; then _c1cred "$@"; else compdef _c1cred c1cred; fi
`

const fishScript = `function __c1cred
	set -l words (commandline -opc)
	set -l current (commandline -ct)
	if set -l dashes (contains --index -- -- $words)
		set -e words[1..$dashes]
		complete --do-complete (string join -- ' ' (string escape -- $words) "$current")
		return
	end
	set -l found ($words[1] __describe $words[2..] "$current" 2>/dev/null)
	if set -q found[1]
		printf '%s\n' $found
	else
		__fish_complete_path "$current"
	end
end
complete -c c1cred -f -a '(__c1cred)'
`

// Before 7.3, PowerShell drops an empty argument, so the last word travels after an "=",
// and an earlier one that is empty as "_".
// A CompletionResult refuses an empty tool tip, so a word without a description is its own.
const powershellScript = `Register-ArgumentCompleter -Native -CommandName @('c1cred', 'c1cred.exe') -ScriptBlock {
	param($current, $command, $cursor)
	$quotes = [char[]](34, 39)
	$words = @($command.CommandElements | Select-Object -Skip 1 |
		Where-Object { $_.Extent.EndOffset -lt $cursor } |
		ForEach-Object { $_.Extent.Text.Trim($quotes) -replace '^$', '_' })
	$words += '=' + "$current".Trim($quotes)
	$program = $command.GetCommandName()
	& $program __describe $words 2>$null | ForEach-Object {
		$parts = $_.Split([char]9)
		[System.Management.Automation.CompletionResult]::new($parts[0], $parts[0], 'ParameterValue', $parts[-1])
	}
}
`
