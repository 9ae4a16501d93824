package kubectl

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token/jwt"
	"github.com/c1cred/c1cred/protocol/kube"
)

var verifier = &jwt.Verifier{Name: "Kubernetes' OIDC check", Families: []string{"RS", "ES", "PS"}}

func inspect(ctx context.Context, h *host.Host, p *profile.Profile) []caller.Finding {
	m, broken, err := new(parser).load(h)
	var findings []caller.Finding
	for _, user := range m.Users {
		if user.runs(p.Name) {
			findings = append(findings, m.check(h, p, user, ""))
		}
	}
	if findings == nil && p.AddedBy("kubectl") != nil {
		findings = []caller.Finding{newFinding(p, userOf(p))}
		if err == nil {
			findings[0].Fail("it is not in the kubeconfig", "")
		}
	}
	if findings != nil && err != nil {
		findings[0].Fail(broken+": "+err.Error(), "fix that file")
	} else if findings != nil {
		findings[0].Fail(m.ask(ctx, h, p))
	}
	return findings
}

func (p *planner) verify(ctx context.Context, cluster *kubeCluster) caller.Finding {
	f := newFinding(p.Profile, p.user)
	m, broken, err := p.parser.load(p.Host)
	user := find(m.Users, p.user)
	switch {
	case err != nil:
		f.Fail(broken+": "+err.Error(), "fix that file")
	case user == nil:
		f.Fail("it is not in the kubeconfig", "")
	case cluster != nil:
		f = m.check(p.Host, p.Profile, *user, cluster.Name)
		// Beyond this, kubectl takes longer than all of setup. doctor asks it in any case.
		if m.size <= text.Limit {
			f.Fail(m.ask(ctx, p.Host, p.Profile))
		}
	}
	return f
}

func newFinding(p *profile.Profile, user string) caller.Finding {
	return caller.Finding{Caller: "kubectl", Subject: "user " + user, Fix: "c1cred setup kubectl " + p.Name}
}

// check follows client-go's rules for one user, with one cluster or with all of its contexts'.
func (m merged) check(h *host.Host, p *profile.Profile, user kubeUser, onlyCluster string) caller.Finding {
	f := newFinding(p, user.Name)
	exec := user.User.Exec
	name := shell.Quote(user.Name)
	command := f.Fix
	contexts := 0
	f.Use = caller.UseIn(exec.Args)
	f.Setup = command + clusterFlag(m, user)
	f.Verifier = verifier
	if onlyCluster != "" {
		f.Setup = command + " --cluster " + shell.Quote(onlyCluster)
	}
	f.Undo = command + " --undo"
	if user.Name != userOf(p) {
		f.Undo = "kubectl config delete-user " + name
	}
	for _, c := range m.Contexts {
		if c.Context.User != user.Name || (onlyCluster != "" && c.Context.Cluster != onlyCluster) {
			continue
		}
		cluster := find(m.Clusters, c.Context.Cluster)
		withCluster := command + " --cluster " + shell.Quote(c.Context.Cluster)
		if cluster == nil {
			f.Warn("the cluster of its context "+c.Name+" is gone", withCluster+" --undo")
			continue
		}
		contexts++
		before := f.Try
		f.Try = func(ctx context.Context, f *caller.Finding) {
			if before != nil {
				before(ctx, f)
			}
			tryContext(ctx, h, p, c.Name, f)
		}
		server, _ := serverOf(cluster) // what does not parse matches nothing
		if problem := unreachable(p, server, exec); problem != "" {
			f.Fail(problem+" of cluster "+cluster.Name, withCluster)
		}
	}
	f.Fail(caller.MissingProgram(h, exec.Command), command+clusterFlag(m, user))
	f.Fail(refusedByPolicy(h, exec.Command))
	if override := user.override(); override != "" {
		f.Fail("it has "+override+", so kubectl does not run c1cred", "kubectl config unset "+shell.Quote("users."+user.Name+"."+override))
	}
	if exec.APIVersion != kube.V1Beta1 && (exec.APIVersion != kube.V1 || exec.InteractiveMode == "") {
		f.Fail("its apiVersion or interactiveMode is missing, or is one that kubectl refuses", command+clusterFlag(m, user))
	}
	if contexts == 0 {
		f.Warn("no context uses it", command+" --cluster NAME")
	}
	if !exec.ProvideClusterInfo {
		f.Warn("without provideClusterInfo, the token goes to any cluster that it is used with",
			"kubectl config set-credentials "+name+" --exec-provide-cluster-info=true")
	}
	return f
}

// tryContext has kubectl ask the cluster for its version, which refuses a token that it does not trust.
func tryContext(ctx context.Context, h *host.Host, p *profile.Profile, name string, f *caller.Finding) {
	_, stderr, err := caller.RunProgram(ctx, h, "kubectl", "--context", name, "--request-timeout", "5s", "get", "--raw", "/version")
	switch {
	case err == nil || strings.Contains(stderr, "(Forbidden)"):
		if f.IsTokenProblem && f.Warning { // this cluster has another check than OIDC, such as a webhook
			f.Problem = ""
			f.Fix = ""
			f.Warning = false
		}
	case strings.Contains(stderr, "You must be logged in") && f.IsTokenProblem:
		f.Fail("the cluster of context "+name+" refuses it: "+f.Problem, "")
	case strings.Contains(stderr, "You must be logged in"):
		claims := "c1cred token --claims " + shell.Quote(p.Name) + " --use " + cmp.Or(f.Use, p.Use, profile.UseAccessToken)
		f.Fail("the cluster of context "+name+" refuses the token", "check that it trusts the issuer and the audience in: "+claims)
	case errors.Is(err, caller.ErrNoAnswer) || strings.Contains(stderr, "getting credentials"): // our kubectl has no passphrase
		f.Subject += " (context " + name + " was not tried)"
	default:
		f.Warn("kubectl cannot reach the cluster of context "+name, "kubectl --context "+shell.Quote(name)+" get --raw /version")
	}
}

func entries(_ context.Context, h *host.Host) (found []caller.Entry, failure error) {
	m, broken, failure := new(parser).load(h)
	for _, user := range m.Users {
		if name, ours := strings.CutPrefix(user.Name, namePrefix); ours && user.runs(name) {
			found = append(found, caller.Entry{
				Caller: "kubectl", Subject: "user " + user.Name, Profile: name,
				Targets: m.clustersOf(user), Unshared: caller.UseFlag(user.User.Exec.Args),
			})
		}
	}
	return found, fault.Prefix(failure, "%s", broken)
}

// clusterFlag names a cluster that the user has a context for, so that setup adds no other.
func clusterFlag(m merged, user kubeUser) string {
	if clusters := m.clustersOf(user); clusters != nil {
		return " --cluster " + shell.Quote(clusters[0])
	}
	return ""
}

// clustersOf names the clusters that the user has a context for.
func (m merged) clustersOf(user kubeUser) (names []string) {
	for _, c := range m.Contexts {
		if c.Context.User == user.Name && find(m.Clusters, c.Context.Cluster) != nil {
			names = append(names, c.Context.Cluster)
		}
	}
	return names
}

func unreachable(p *profile.Profile, server weburl.Location, exec kubeExec) string {
	if server.Scheme == "http" {
		return "kubectl sends no credentials to the http address"
	}
	if _, allowed := p.Match(server); !allowed && exec.ProvideClusterInfo {
		return "the profile does not allow the address"
	}
	return ""
}

// ask has kubectl show the files as it has merged them. Naming a context that does
// not exist keeps the kubectl of Google's SDK from asking the cluster for its version.
func (m merged) ask(ctx context.Context, h *host.Host, p *profile.Profile) (problem, fix string) {
	stdout, stderr, err := caller.RunProgram(ctx, h, "kubectl",
		"config", "view", "--context", "c1cred-offline", "--output", "jsonpath={.users[*].name}")
	switch {
	case errors.Is(err, caller.ErrNoAnswer):
		return "", ""
	case err != nil && strings.Contains(stderr, "config file"):
		// What follows may quote an entry, with its secrets.
		complaint, _, _ := strings.Cut(stderr, " in list")
		return "kubectl says: " + text.Excerpt(complaint), "fix that file"
	case err == nil && find(m.Users, userOf(p)) != nil && !strings.Contains(stdout, userOf(p)):
		return "kubectl reads other files than " + m.target(userOf(p)),
			"set KUBECONFIG to the file that it reads, and run: c1cred setup kubectl " + p.Name
	}
	return "", ""
}
