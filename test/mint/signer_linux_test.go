package mint

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// convert runs convert-key, whose output may be the one place where a secret's key belongs.
func convert(h *rig.Home, secret, to string) string {
	h.T.Helper()
	return h.Pipe(secret, "convert-key", "--to", to).Silent() + "\n"
}

// signingClient registers a new key with the tenant, as another provider would have it. It returns the key, and the line that adds it.
func signingClient(h *rig.Home, name, algorithm string) (pem string, add []string) {
	key := tenant.NewKey(strings.NewReplacer("PS", "RS", "RS512", "RS256").Replace(algorithm))
	h.Tenant.Register(tenant.Client{ID: name, Key: key.Public(), Audience: h.Tenant.TokenURL(), Algorithm: algorithm})
	return tenant.PEM(key), []string{
		"add", name, "--client-id", name, "--token-url", h.Tenant.TokenURL(), "--ca-file", h.CA, "--assertion-alg", algorithm,
	}
}

// withAgentProfile is a home whose profile work has its key in a real ssh-agent.
func withAgentProfile(t *testing.T) *rig.Home {
	t.Helper()
	h := rig.NewParallel(t)
	rig.StartAgent(h)
	h.Exec(convert(h, h.Client.Secret, "openssh"), "ssh-add", "-").OK()
	publicKey := h.Write("work.pub", h.Exec("", "ssh-add", "-L").OK())
	h.Run("add", "work", "--client-id", h.Client.ID, "--ca-file", h.CA, "--ssh-agent", "--public-key", publicKey).
		Says(0, "the ssh-agent signs")
	return h
}

// addAgentClient adds a profile that is named after its algorithm. form is that of its public key.
func addAgentClient(h *rig.Home, algorithm, form string) {
	h.T.Helper()
	key, add := signingClient(h, algorithm, algorithm)
	h.Exec(convert(h, key, "openssh"), "ssh-add", "-").OK()
	h.Run(append(add, "--ssh-agent", "--public-key", h.Write(algorithm, convert(h, key, form)))...).OK()
}

func TestTheAgentSignsWithEachAlgorithm(t *testing.T) {
	h := withAgentProfile(t)
	for algorithm, form := range map[string]string{"ES512": "public", "ES256": "jwks", "RS256": "public", "RS512": "jwks"} {
		addAgentClient(h, algorithm, form)
	}
	for range 8 { // most signatures of P-521 have a number that is short
		h.Token("ES512", "--refresh")
	}
	h.Run("doctor", "work").Prints(0, "All is well")
}

func TestWhatNeedsTheKeyItselfRefusesTheAgent(t *testing.T) {
	h := withAgentProfile(t)
	h.Run("rotate", "work").Says(2, "another program holds its key")
	h.Run("exec", "--with-secret", "work", "--", "puppet").Says(2, "another program holds its key")
	h.Run("set", "work", "--dpop").Says(2, "cannot be combined with")
}

func TestOnlyAMintNeedsTheAgent(t *testing.T) {
	h := withAgentProfile(t)
	gone := h.With("SSH_AUTH_SOCK=" + h.Path("gone"))
	before := h.Tenant.Requests()
	gone.Token("work")
	gone.Run("token", "work", "--refresh").Says(4, "cannot be reached")
	h.With("SSH_AUTH_SOCK").Run("token", "work", "--refresh").Says(4, "SSH_AUTH_SOCK is not set")
	if h.Tenant.Requests() != before {
		t.Error("something was sent")
	}
}

func TestAnAgentThatDoesNotSignSendsNothing(t *testing.T) {
	h := withAgentProfile(t)
	addAgentClient(h, "RS256", "public")
	before := h.Tenant.Requests()

	h.Run("set", "RS256", "--assertion-alg", "PS256").OK()
	h.Run("token", "RS256").Says(2, "cannot sign with PS256")

	h.Exec(convert(h, h.Client.Secret, "openssh"), "ssh-add", "-c", "-").OK()
	h.Run("token", "work", "--refresh").Says(4, "refused to sign", "ssh-add -c", "ssh-add -h")

	h.Exec("", "ssh-add", "-D").OK()
	h.Run("token", "work", "--refresh").Says(4, "does not hold the key")
	if h.Tenant.Requests() != before {
		t.Error("something was sent")
	}
	h.Run("doctor", "work").Prints(4, "does not hold the key SHA256:")
}

func TestATouchIsAnnouncedAndOffTheTimeout(t *testing.T) {
	h := rig.NewParallel(t)
	// The agent's confirmation stands for the touch, and waits for the file.
	h.Set("SSH_ASKPASS_REQUIRE=force", "DISPLAY=:none",
		"SSH_ASKPASS="+h.Write("bin/ask", "#!/bin/sh\nuntil [ -e '"+h.Path("touched")+"' ] || [ ! -e \"$0\" ]; do sleep 0.1; done\n"))
	rig.StartAgent(h)
	h.Exec(convert(h, h.Client.Secret, "openssh"), "ssh-add", "-c", "-").OK()
	h.WriteProfile("work",
		`client_id = "`+h.Client.ID+`"`, "ssh_agent = true", `ssh_agent_socket = "~/agent"`, `public_key = "~/key.pem"`, `timeout = "4s"`)
	h.Write("key.pem", convert(h, h.Client.Secret, "public"))
	h.Set("SSH_AUTH_SOCK", "DISPLAY")
	waiting := rig.AtTerminal(h.With("C1CRED_NO_PROMPT"), "", "token").Answer("touch the key", "")
	// With a cache of its own, this one waits for the agent. That takes the first past its timeout.
	h.With("C1CRED_HOME="+h.ConfigDir()).Run("token").Says(4, "gave no answer", "in a terminal")
	h.Write("touched", "")
	waiting.Wait().Prints(0, "eyJ")
}

func TestSoftHSMSigns(t *testing.T) {
	h := rig.NewParallel(t)
	const tool = "pkcs11-tool --module /usr/lib/softhsm/libsofthsm2.so --pin 1234 --sign "
	rig.Need(t, "softhsm2-util", "pkcs11-tool")
	h.Set("SOFTHSM2_CONF=" + h.Write("hsm/conf", "directories.tokendir = "+h.Path("hsm")))
	h.Exec("", "softhsm2-util", "--init-token", "--free", "--label", "c1", "--pin", "1234", "--so-pin", "1234").OK()
	ecdsaKey, addECDSA := signingClient(h, "ec", "ES256")
	for i, c := range []struct {
		secret, command string
		add             []string
	}{
		{h.Client.Secret, "--id 00 -m EDDSA", []string{"add", "work", "--client-id", h.Client.ID, "--ca-file", h.CA}},
		{ecdsaKey, `--id 01 -m ECDSA -f openssl -i "$C1CRED_SIGN_DIGEST"`, addECDSA},
	} {
		id := fmt.Sprintf("%02d", i)
		h.Exec(convert(h, c.secret, "pkcs8"), "softhsm2-util",
			"--import", "/dev/stdin", "--token", "c1", "--pin", "1234", "--label", id, "--id", id).OK()
		h.Run(append(c.add, "--sign-command", tool+c.command, "--public-key", h.Write(id, convert(h, c.secret, "public")))...).
			Says(0, "a command signs")
		h.Token(c.add[1], "--refresh")
	}
}

func TestASignCommandIsCheckedAndAHitRunsNone(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "openssl")
	key, add := signingClient(h, "work", "PS256")
	other, _ := signingClient(h, "other", "PS256")
	h.Set("KEY="+h.Write("key.pem", key), "OTHER="+h.Write("other.pem", other))
	certificate := h.Exec("", "openssl", "req", "-x509", "-subj", "/CN=c", "-key", h.Path("key.pem")).OK()
	const pss = `openssl dgst -sha256 -sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:`
	h.Run(append(add, "--sign-command", "true", "--public-key", h.Path("key.pem"))...).Says(2, "names a private key")
	h.Run(append(add, "--sign-command", "true")...).Says(2, "need public_key")
	h.Run(append(add, "--public-key",
		h.Write("cert.pem", certificate), "--sign-command", `[ "$C1CRED_SIGN_ALG" = PS256 ] && `+pss+`32 -sign "$KEY"`)...).OK()
	for _, command := range []string{
		pss + `32 -sign "$KEY" "$C1CRED_SIGN_INPUT" | base64`, `printf vault:v1:; ` + pss + `32 -sign "$KEY" | base64 -w0 | tr +/ -_ | tr -d =`,
	} {
		h.Run("set", "work", "--sign-command", command).OK()
		h.Token("--refresh")
	}
	h.Run("set", "work", "--sign-command", "false").OK()
	h.Token()

	before := h.Tenant.Requests()
	for command, want := range map[string]string{
		pss + `32 -sign "$OTHER"`: "not a valid PS256 signature for public_key",
		pss + `20 -sign "$KEY"`:   "nothing was sent",
		"echo rubbish":            "nothing was sent",
		"echo no PIN >&2; exit 3": "no PIN",
		"true":                    "printed nothing",
		"yes":                     "limit",
		"sleep 600":               "did not finish in time",
	} {
		timeout := map[bool]string{true: "1s", false: "1m"}[command == "sleep 600"]
		h.Run("set", "work", "--sign-command", command, "--timeout", timeout).OK()
		if r := h.Run("token", "--refresh"); r.Code == 0 || !strings.Contains(r.Stderr, want) || h.Tenant.Requests() != before {
			t.Error(r)
		}
	}
}

func TestConvertKeyPrintsNoPrivateKeyToATerminal(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "script")
	h.Exec("", "script", "-qec", "c1cred convert-key --to pkcs8", os.DevNull).Prints(2, "refusing to print a private key")
	h.Pipe("hunter2", "convert-key", "--to", "public").Says(2, "not a private key")
	if set := convert(h, h.Client.Secret, "jwks"); strings.Contains(set, `"d"`) || !strings.Contains(set, `"kid"`) {
		t.Error(set)
	}
}

func TestASignerThatHangsOnceIsRunAgain(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "openssl")
	key, add := signingClient(h, "work", "RS256")
	h.Set("KEY=" + h.Write("key.pem", key))
	public := h.Write("public.pem", h.Exec("", "openssl", "pkey", "-pubout", "-in", h.Path("key.pem")).OK())
	const hangsOnce = `if mkdir ~/hung; then sleep 600; fi; openssl dgst -sha256 -sign "$KEY"`
	h.Run(append(add, "--public-key", public, "--sign-command", hangsOnce, "--no-verify", "--timeout", "9s")...).OK()
	h.Token()
}
