package interop

import (
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// powerShellUser has a script that stops at the first command that fails.
func powerShellUser(t *testing.T, script string) (u user, command []string) {
	t.Helper()
	program := rig.Tool(t, "pwsh")
	u = newUser(t)
	const strict = "$ErrorActionPreference = 'Stop'; $PSNativeCommandUseErrorActionPreference = $true\n"
	return u, []string{program, "-NoProfile", "-NonInteractive", "-File", u.Write("script.ps1", strict+script)}
}

func TestPowerShellCompletes(t *testing.T) {
	t.Parallel()
	// A ^ is where the cursor is.
	cases := [][2]string{
		{"c1cred do^", "doctor docker"},
		{"c1cred token ^", "prod work"},
		{"c1cred token ^ --refresh", "prod work"},
		{"c1cred token wo^rk --refresh", "work"},
		{"c1cred token 'w^", "work"},
		{"c1cred token work --format he^", "header headers-json"},
		{"c1cred token work --format=j^", "--format=json"},
		{"c1cred -p work tok^", "token"},
		{`c1cred api apps -d "" --pag^`, "--paginate --pages"},
		{"c1cred exec -p work ^", "--"},
		{"c1cred exec work -- terrap^", "terrapin"},
		{"c1cred add new --ca-file not^", "./notes.txt"},
		{`echo "Bearer $(c1cred token w^)"`, "work"},
		{"& './my tools/c1cred' token w^", "work"},
	}
	// Legacy is how releases before 7.3 pass arguments, Windows' own 5.1 among them.
	for _, passing := range []string{"Standard", "Legacy"} {
		u, command := powerShellUser(t, "$global:PSNativeCommandArgumentPassing = '"+passing+`'
			c1cred completion powershell | Out-String | Invoke-Expression
			function Complete($line) { (TabExpansion2 $line.Replace('^', '') $line.IndexOf('^')).CompletionMatches }
			Get-Content lines | ForEach-Object { $_ + ' => ' + (Complete $_).CompletionText }
			(Complete 'c1cred tok^').ToolTip`)
		u.Profile("prod")
		u.Profile("work")
		u.Write("my tools/terrapin", "#!/bin/sh\n")
		u.Write("notes.txt", "")
		var lines, want strings.Builder
		for _, c := range cases {
			lines.WriteString(c[0] + "\n")
			want.WriteString(c[0] + " => " + c[1] + "\n")
		}
		u.Write("lines", lines.String())
		if got := u.Exec("", command[0], command[1:]...).Silent(); got != want.String()+"Print a token." {
			t.Errorf("%s passing gives:\n%s", passing, got)
		}
	}
}

// These are the forms that the manual gives for PowerShell.
func TestPowerShellFormsOfTheManual(t *testing.T) {
	t.Parallel()
	rig.Need(t, "curl")
	u, command := powerShellUser(t, `
		Get-Content -Raw key | c1cred add piped --client-id $env:C1_ID --keychain file
		$env:C1_SECRET | c1cred add work --client-id $env:C1_ID --keychain file
		$null = @{profile='stored'; client_id=$env:C1_ID; client_secret=$env:C1_SECRET} | ConvertTo-Json | c1cred store
		'get ' + (@{profile = 'stored'} | ConvertTo-Json | c1cred get | ConvertFrom-Json).profile
		'file ' + (c1cred api -p piped echo -d '@app.json' | ConvertFrom-Json).Body
		'stdin ' + ('{"a":1}' | c1cred api -p work echo -d '@-' | ConvertFrom-Json).Body
		'curl ' + (c1cred token work --format header | curl -sSf -H '@-' "$env:ROOT/auth/introspect" | ConvertFrom-Json).userId
		'rest ' + (Invoke-RestMethod "$env:ROOT/auth/introspect" -Headers @{Authorization = "Bearer $(c1cred token work)"}).userId`)
	u.Write("key", u.Client.Secret+"\r\n")
	u.Write("app.json", `{"b":2}`)
	u.Set("C1_ID="+u.Client.ID, "C1_SECRET="+u.Client.Secret, "C1CRED_PASSPHRASE=open sesame",
		"C1CRED_CA_FILE="+u.CA, "SSL_CERT_FILE="+u.CA, "ROOT="+u.Tenant.URL+"/api/v1")
	u.Exec("", command[0], command[1:]...).Prints(0, "get stored", `file {"b":2}`, `stdin {"a":1}`, "curl local-user", "rest local-user")
}

func TestPowerShellBelowRenew(t *testing.T) {
	t.Parallel()
	u, command := powerShellUser(t,
		`(Invoke-RestMethod "$env:C1CRED_API_ROOT/auth/introspect" -Headers @{Authorization = "Bearer $env:CONDUCTORONE_ACCESS_TOKEN"}).userId`)
	u.Profile("work")
	u.Run(append([]string{"exec", "--renew", "work", "--"}, command...)...).Prints(0, "local-user")
}
