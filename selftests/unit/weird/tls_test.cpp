// SPDX-License-Identifier: MIT
// Tests certificates and etcd's permissions, which are set up with the manual's commands.
#include "support.h"

#include "weird/fleet/records.h"

#include <gtest/gtest.h>

namespace support {
namespace {

using rpc::Code;

struct Secured : testing::Test {
    Certificates ours{{"h1", "h2"}};
    std::string policy = ours.write("p.toml", star_policy());

    // Makes a certificate for h1's key and name, signed by `signer`.
    void sign(const std::string& name, const std::string& signer, const std::string& more) {
        ours.run(fmt::format("openssl req -new -key h1.key -subj /CN=h1 | openssl x509 -req "
                             "-CA {1}.crt -CAkey {1}.key {2} >{0}.crt; cp h1.key {0}.key",
                             name, signer, more));
    }
};

TEST_F(Secured, AnAgentSpeaksOnlyForItsOwnHost) {
    const Allocator allocator(ours.options("local") + Words{policy, "--lifetime=4s"});
    const Tls h1 = ours.tls("h1"), h2 = ours.tls("h2");
    Agent own(allocator.address, "h1", &h1);
    EXPECT_TRUE(own.ask());
    EXPECT_EQ(Agent(allocator.address, "h1", &h2).outcome(), Code::PermissionDenied);
    EXPECT_TRUE(own.ask()) << "and the attempt does not end the true agent's call";

    sign("plain", "ca", "");
    const Tls plain = ours.tls("plain");
    EXPECT_TRUE(Agent(allocator.address, "h1", &plain).ask()) << "a common name alone will do";
    sign("other", "ca", "-extfile " + ours.write("names", "subjectAltName=DNS:h2"));
    const Tls other = ours.tls("other");
    EXPECT_EQ(Agent(allocator.address, "h1", &other).outcome(), Code::PermissionDenied);
}

TEST_F(Secured, AnAgentNeedsAValidCertificate) {
    const Allocator allocator(ours.options("local") + Words{policy});
    const std::string authority = ours.tls("h1").authority;
    sign("expired", "ca", "-days -1");
    sign("by-a-host", "h2", "");
    Tls foreign = Certificates({"h1"}).tls("h1"), by_a_host = ours.tls("by-a-host");
    foreign.authority = authority;
    by_a_host.certificate += ours.tls("h2").certificate;
    EXPECT_EQ(Agent(allocator.address, "h1").outcome(), Code::Unavailable);
    for (const Tls& tls : {Tls{authority, "", ""}, foreign, ours.tls("expired"), by_a_host})
        EXPECT_EQ(Agent(allocator.address, "h1", &tls).outcome(), Code::Unavailable);
    EXPECT_FALSE(has(allocator.output(), "calls from"));
}

TEST_F(Secured, AnAgentBelievesOnlyATrueAllocator) {
    const Tls h1 = ours.tls("h1");
    ours.certify({"client clientAuth ,IP:127.0.0.1"});
    for (const Words& options : {Words{}, ours.options("client"), ours.options("alloc1")}) {
        const Allocator allocator(options + Words{policy});
        EXPECT_EQ(Agent(allocator.address, "h1", &h1).outcome(), Code::Unavailable);
    }
}

TEST_F(Secured, BadFilesAreNamedAtTheStart) {
    sign("expired", "ca", "-days -1");
    const std::array<std::string, 4> cases[] = {
        {"ca.crt", "h1.crt", "h2.key", "h2.key: it is not the key of"},
        {"ca.crt", "h1.key", "h1.key", "h1.key: it holds no certificate"},
        {"ca.crt", "h1.crt", "h1.crt", "h1.crt: it holds no private key"},
        {"h2.crt", "h1.crt", "h1.key", "h1.crt: it is not valid under"},
        {"ca.crt", "expired.crt", "h1.key", "certificate has expired"},
        {"none", "h1.crt", "h1.key", "none: cannot read"}};
    for (const auto& [authority, certificate, key, message] : cases) {
        const Output output =
            weird({"allocator", policy, "--listen=127.0.0.1:0", "--ca", ours.path(authority),
                   "--cert", ours.path(certificate), "--key", ours.path(key)});
        EXPECT_EQ(output.status, 2);
        EXPECT_TRUE(has(output.text, message)) << output.text;
    }
}

TEST_F(Secured, EtcdKeepsEachToItsOwnKeys) {
    const EtcdServer etcd({"--client-cert-auth", "--trusted-ca-file", ours.path("ca.crt"),
                           "--cert-file", ours.path("local.crt"), "--key-file",
                           ours.path("local.key")},
                          "https");
    etcd.control(fmt::format("export ETCDCTL_CACERT={0}ca.crt ETCDCTL_CERT={0}root.crt "
                             "ETCDCTL_KEY={0}root.key\n{1}",
                             ours.path(), lab::from_manual("etcdctl auth enable")));
    const Words publish = Words{"publish", policy} + etcd.option();
    const Output denied = weird(publish + ours.options("host1"));
    EXPECT_EQ(denied.status, 1);
    EXPECT_TRUE(has(denied.text, "permission denied")) << denied.text;
    EXPECT_EQ(weird(publish).status, 1) << "with no certificate";
    EXPECT_EQ(weird(publish + ours.options("root")).status, 0);

    Allocator(etcd.option() + ours.options("alloc1")).await("leading, in epoch");
    Etcd agent(etcd.settings({std::make_shared<Tls>(ours.tls("host1"))}), 20s);
    EXPECT_TRUE(agent.watch(policy_key, {}).value());
    EXPECT_NO_THROW(agent.get(leader_key));
    EXPECT_NO_THROW(agent.put("hosts/host1/alive", "", agent.grant(5s)));
    EXPECT_THROW(agent.put("hosts/host10/alive", ""), weir::Error);
    EXPECT_THROW(agent.put(leader_key, ""), weir::Error);
}

} // namespace
} // namespace support
