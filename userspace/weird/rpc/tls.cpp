// SPDX-License-Identifier: MIT
// The files are checked here, because gRPC would accept bad ones and then fail every handshake
// without naming them.
#include "tls.h"
#include "common/policy_text.h"

#include <weir/text.h>

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509_vfy.h>

namespace weir::weird {
namespace {

template <class T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

std::string read_pem(const std::string& file) {
    return with_file_name(file, [&] { return read_file(file); });
}

Owned<BIO> reader_of(const std::string& pem) {
    return {BIO_new_mem_buf(pem.data(), int(pem.size())), BIO_free_all};
}

int no_password(char*, int, int, void*) {
    return -1;
}

std::vector<Owned<X509>> certificates_in(const std::string& pem, const std::string& file) {
    std::vector<Owned<X509>> all;
    const auto reader = reader_of(pem);
    while (X509* next = PEM_read_bio_X509(reader.get(), nullptr, no_password, nullptr))
        all.emplace_back(next, X509_free);
    ERR_clear_error();
    if (all.empty())
        refuse_file(file, "it holds no certificate", "give one in PEM form");
    return all;
}

// Returns why the chain's first certificate is invalid, or null if it is valid.
const char* fault_of(const std::vector<Owned<X509>>& chain,
                     const std::vector<Owned<X509>>& authorities) {
    const Owned<X509_STORE> store(X509_STORE_new(), X509_STORE_free);
    for (const auto& authority : authorities)
        X509_STORE_add_cert(store.get(), authority.get());
    const Owned<STACK_OF(X509)> between(sk_X509_new_null(), [](auto* all) { sk_X509_free(all); });
    for (const auto& certificate : chain)
        sk_X509_push(between.get(), certificate.get());
    const Owned<X509_STORE_CTX> check(X509_STORE_CTX_new(), X509_STORE_CTX_free);
    X509_STORE_CTX_init(check.get(), store.get(), chain[0].get(), between.get());
    if (X509_verify_cert(check.get()) == 1)
        return nullptr;
    return X509_verify_cert_error_string(X509_STORE_CTX_get_error(check.get()));
}

} // namespace

Tls load_tls(const std::string& authority_file, const std::string& certificate_file,
             const std::string& key_file) {
    Tls tls{read_pem(authority_file), read_pem(certificate_file), read_pem(key_file)};
    const auto authorities = certificates_in(tls.authority, authority_file);
    const auto chain = certificates_in(tls.certificate, certificate_file);
    const Owned<EVP_PKEY> key(
        PEM_read_bio_PrivateKey(reader_of(tls.key).get(), nullptr, no_password, nullptr),
        EVP_PKEY_free);
    if (!key)
        refuse_file(key_file, "it holds no private key", "give one in PEM form, with no password");
    if (X509_check_private_key(chain[0].get(), key.get()) != 1)
        refuse_file(key_file, fmt::format("it is not the key of {}", quote(certificate_file)),
                    "give the key that the certificate was made for");
    if (const char* fault = fault_of(chain, authorities))
        refuse_file(certificate_file,
                    fmt::format("it is not valid under {}: {}", quote(authority_file), fault),
                    "have that authority sign a new one");
    return tls;
}

const Tls* Security::at(const Endpoint& endpoint) const {
    if (!tls && !insecure && !endpoint.is_loopback())
        throw BadInput(fmt::format("{} is not on loopback, so it needs TLS", endpoint.text()),
                       "give --ca, --cert and --key, or --insecure on a network that you trust");
    return tls.get();
}

} // namespace weir::weird
