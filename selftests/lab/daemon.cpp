// SPDX-License-Identifier: MIT
#include "daemon.h"

#include <array>
#include <cmath>
#include <filesystem>
#include <fmt/core.h>
#include <fstream>
#include <netinet/in.h>
#include <stdexcept>

namespace lab {

Folder::Folder() : path_(std::filesystem::temp_directory_path() / "weir-lab.XXXXXX") {
    if (mkdtemp(path_.data()) == nullptr)
        throw_errno("making " + path_);
    path_ += '/';
}

Folder::~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

std::string Folder::write(const std::string& name, const std::string& text) const {
    if (!(std::ofstream{path(name)} << text << std::flush))
        throw_errno("writing " + path(name));
    return path(name);
}

std::string Folder::run(const std::string& script) const {
    auto output = Process{{"sh", "-ec", "cd \"$0\"\n" + script, path()}}.wait();
    if (output.status != 0)
        throw std::runtime_error(fmt::format("a script failed:\n{}\n{}", script, output.text));
    return std::move(output.text);
}

std::string Daemon::await(const std::string& text) {
    std::string all;
    size_t at = 0;
    eventually([&] {
        const bool ended = !running();
        all = output();
        at = all.find(text, awaited_);
        return ended || at != std::string::npos;
    });
    if (at == std::string::npos)
        throw std::runtime_error(fmt::format("a daemon did not say '{}', but:\n{}", text, all));
    awaited_ = at + text.size();
    return all.substr(awaited_, all.find('\n', awaited_) - awaited_);
}

int Daemon::stop(int number) {
    signal(number);
    if (!eventually([&] { return !running(); }))
        throw std::runtime_error("a daemon does not stop:\n" + output());
    return wait().status;
}

std::string endpoint(const Node& node, int port) {
    return fmt::format("{}:{}", node.address().text(), port);
}

std::vector<std::string> etcd_command(const Folder& folder, const std::vector<EtcdMember>& members,
                                      size_t which, const std::string& scheme) {
    std::string cluster;
    for (size_t i = 0; i < members.size(); ++i)
        cluster += fmt::format("{}m{}=http://{}", i == 0 ? "" : ",", i, members[i].peers);
    const auto& [clients, peers] = members.at(which);
    return {"etcd",
            fmt::format("--name=m{}", which),
            fmt::format("--data-dir={}m{}", folder.path(), which),
            fmt::format("--listen-client-urls={}://{}", scheme, clients),
            fmt::format("--advertise-client-urls={}://{}", scheme, clients),
            "--listen-peer-urls=http://" + peers,
            "--initial-advertise-peer-urls=http://" + peers,
            "--initial-cluster=" + cluster,
            "--enable-grpc-gateway=false"};
}

Output fetch(const Node* node, int port, const std::string& path) {
    const Fd socket = node != nullptr
                          ? node->socket(AF_INET, SOCK_STREAM)
                          : Fd{must(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), "socket")};
    socket.set(SOL_SOCKET, SO_RCVTIMEO, timeval{10, 0});
    const sockaddr_in server{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
    const auto request = fmt::format("GET {} HTTP/1.0\r\n\r\n", path);
    if (connect(socket.get(), reinterpret_cast<const sockaddr*>(&server), sizeof server) < 0 ||
        send(socket.get(), request.data(), request.size(), MSG_NOSIGNAL) < 0)
        return {};
    std::string reply;
    std::array<char, 16384> block{};
    for (ssize_t size = 0; (size = recv(socket.get(), block.data(), block.size(), 0)) > 0;)
        reply.append(block.data(), static_cast<size_t>(size));
    const size_t body = reply.find("\r\n\r\n");
    if (body == std::string::npos)
        return {};
    return {std::stoi(reply.substr(reply.find(' '))), reply.substr(body + 4)};
}

double metric(const Node* node, int port, const std::string& name) {
    const std::string page = fetch(node, port, "/metrics").text;
    const size_t at = page.find('\n' + name + ' ');
    return at == std::string::npos ? NAN : std::stod(page.substr(at + name.size() + 2));
}

} // namespace lab
