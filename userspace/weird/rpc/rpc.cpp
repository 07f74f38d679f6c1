// SPDX-License-Identifier: MIT
// The only file that includes gRPC, whose headers are slow to compile.
#include "rpc.h"

#include "weird/runtime/log.h"

#include <weir/error.h>

#include <absl/synchronization/mutex.h>
#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <unordered_map>

namespace weir::weird::rpc {
namespace {

// etcd disconnects clients that ping more often than every 5 s.
constexpr int ping_every_ms = 10'000, ping_timeout_ms = 5'000;

struct Call;

// The completion queue's tag for an operation. A call is not freed while it has operations pending.
struct Operation {
    enum Kind { Accept, Start, Read, Write, Finish };
    Kind kind;
    Call* call;
};

struct Call {
    CallId id = 0;
    // A server's call has the first two members, and a client's call the other two.
    std::unique_ptr<grpc::GenericServerContext> served;
    std::unique_ptr<grpc::GenericServerAsyncReaderWriter> to_client;
    std::unique_ptr<grpc::ClientContext> made;
    std::unique_ptr<grpc::GenericClientAsyncReaderWriter> to_server;

    Operation accept{Operation::Accept, this}, start{Operation::Start, this},
        read{Operation::Read, this}, write{Operation::Write, this}, finish{Operation::Finish, this};
    int pending = 0;
    bool started = false, wants_read = false, reading = false, writing = false;
    bool last = false, finishing = false, ended = false;
    std::optional<std::string> waiting;
    grpc::ByteBuffer incoming;
    grpc::Status status;

    void* tag(Operation& operation) {
        pending++;
        return &operation;
    }

    void advance() {
        if (!started || finishing || ended)
            return;
        if (wants_read && !reading) {
            wants_read = false;
            reading = true;
            made ? to_server->Read(&incoming, tag(read)) : to_client->Read(&incoming, tag(read));
        }
        if (waiting && !writing) {
            const grpc::Slice slice(*waiting);
            const grpc::ByteBuffer bytes(&slice, 1);
            waiting.reset();
            writing = true;
            if (served)
                to_client->Write(bytes, tag(write));
            else if (last)
                to_server->WriteLast(bytes, {}, tag(write));
            else
                to_server->Write(bytes, tag(write));
        }
    }

    void ask_for_status() {
        finishing = true;
        to_server->Finish(&status, tag(finish));
    }

    void end(const Status& why) {
        ended = true;
        if (made)
            made->TryCancel();
        else if (writing)
            served->TryCancel();
        else
            to_client->Finish({grpc::StatusCode(why.code), why.message}, tag(finish));
    }
};

std::string text_of(grpc::string_ref text) {
    return {text.data(), text.size()};
}

std::string take(grpc::ByteBuffer& bytes) {
    std::vector<grpc::Slice> slices;
    std::string text;
    text.reserve(bytes.Length());
    if (bytes.Dump(&slices).ok())
        for (const grpc::Slice& slice : slices)
            text.append(reinterpret_cast<const char*>(slice.begin()), slice.size());
    bytes.Clear();
    return text;
}

Peer peer_of(const grpc::GenericServerContext& context, bool tls) {
    Peer peer{context.method(), context.peer()};
    for (const auto& [key, value] : context.client_metadata())
        peer.metadata.emplace(text_of(key), text_of(value));
    if (tls) {
        auto& names = peer.certified_names.emplace();
        if (const auto proof = context.auth_context()) {
            const bool alternative =
                !proof->FindPropertyValues("x509_subject_alternative_name").empty();
            for (const auto& name :
                 proof->FindPropertyValues(alternative ? "peer_dns" : "x509_common_name"))
                names.push_back(text_of(name));
        }
    }
    return peer;
}

std::shared_ptr<grpc::ServerCredentials> server_credentials(const Tls* tls) {
    if (!tls)
        return grpc::InsecureServerCredentials();
    grpc::SslServerCredentialsOptions options(
        GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
    options.pem_root_certs = tls->authority;
    options.pem_key_cert_pairs.push_back({tls->key, tls->certificate});
    return grpc::SslServerCredentials(options);
}

gpr_timespec deadline_of(Time time) {
    const Duration left = time - Clock::now();
    return left > 0s ? gpr_time_from_nanos(left.count(), GPR_TIMESPAN)
                     : gpr_inf_past(GPR_CLOCK_MONOTONIC);
}

void start_library() {
    static const grpc_channel* const kept [[maybe_unused]] = [] {
        // Debian builds Abseil with deadlock detection on, which slows down every lock.
        absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
        grpc_init();
        // This dummy channel keeps gRPC from stopping its threads whenever the last real channel
        // closes.
        return grpc_lame_client_channel_create("", GRPC_STATUS_UNAVAILABLE, "");
    }();
}

} // namespace

Channel::Channel(const Endpoint& server, const Tls* tls, std::size_t largest_message) {
    start_library();
    grpc::ChannelArguments arguments;
    arguments.SetMaxReceiveMessageSize(int(largest_message));
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
    arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
    arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, ping_every_ms);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, ping_timeout_ms);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    channel_ = grpc::CreateCustomChannel(
        "dns:///" + server.text(),
        tls ? grpc::SslCredentials({tls->authority, tls->key, tls->certificate})
            : grpc::InsecureChannelCredentials(),
        arguments);
}

class EventLoop::Impl {
public:
    ~Impl() {
        for (auto& [id, call] : calls_)
            if (call->made)
                call->made->TryCancel();
        if (server_)
            server_->Shutdown(deadline_of(Clock::now()));
        queue_->Shutdown();
        void* tag = nullptr;
        for (bool ok = false; queue_->Next(&tag, &ok);) {
        }
        calls_.clear();
        server_.reset();
    }

    std::uint16_t listen(const Endpoint& endpoint, const Tls* tls, std::size_t largest_message) {
        int port = 0;
        tls_ = tls;
        builder_.AddListeningPort("dns:///" + endpoint.text(), server_credentials(tls), &port);
        builder_.RegisterAsyncGenericService(&service_);
        builder_.SetMaxReceiveMessageSize(int(largest_message));
        // By default, a second server would share the port unnoticed.
        builder_.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
        // These settings bound the memory that one connection can take.
        builder_.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
        builder_.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS, 4);
        builder_.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
        builder_.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
        // These settings bound how long a silent connection is kept.
        builder_.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, ping_every_ms);
        builder_.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, ping_every_ms);
        builder_.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, ping_every_ms);
        builder_.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, ping_timeout_ms);
        builder_.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                                    ping_every_ms / 2);
        auto queue = builder_.AddCompletionQueue();
        server_queue_ = queue.get();
        queue_ = std::move(queue);
        server_ = builder_.BuildAndStart();
        if (!server_)
            throw Error(fmt::format("cannot listen on {}", endpoint.text()),
                        "see that the address is this machine's, and the port free");
        accept_next();
        return std::uint16_t(port);
    }

    Call* find(CallId id) {
        const auto found = calls_.find(id);
        return found == calls_.end() || found->second->ended ? nullptr : found->second.get();
    }

    void release(const Call& call) {
        if (call.ended && !call.pending)
            calls_.erase(CallId(call.id));
    }

    Call& add() {
        Call& call = *(calls_[++last_id_] = std::make_unique<Call>());
        call.id = last_id_;
        return call;
    }

    void accept_next() {
        Call& call = add();
        call.served = std::make_unique<grpc::GenericServerContext>();
        call.to_client = std::make_unique<grpc::GenericServerAsyncReaderWriter>(call.served.get());
        service_.RequestCall(call.served.get(), call.to_client.get(), queue_.get(), server_queue_,
                             call.tag(call.accept));
    }

    std::optional<Event> complete(Operation::Kind kind, Call& call, bool ok) {
        switch (kind) {
        case Operation::Accept:
            accept_next();
            call.started = ok;
            call.ended = !ok;
            if (ok)
                return Event{Event::Called, call.id, peer_of(*call.served, tls_)};
            break;
        case Operation::Start:
            call.started = ok;
            if (!ok)
                call.ask_for_status();
            break;
        case Operation::Read:
            call.reading = false;
            if (ok)
                return Event{
                    .kind = Event::Message, .call = call.id, .message = take(call.incoming)};
            if (call.served) {
                call.end({});
                return Event{Event::Ended, call.id};
            }
            call.ask_for_status();
            break;
        case Operation::Write: // after a failed write, the next read fails and ends the call
            call.writing = !ok;
            break;
        case Operation::Finish:
            call.ended = true;
            return Event{.kind = Event::Ended,
                         .call = call.id,
                         .status = {Code(call.status.error_code()), call.status.error_message()}};
        }
        return {};
    }

    grpc::CompletionQueue* queue() { return queue_.get(); }

private:
    grpc::AsyncGenericService service_;
    grpc::ServerBuilder builder_;
    std::unique_ptr<grpc::CompletionQueue> queue_ = std::make_unique<grpc::CompletionQueue>();
    grpc::ServerCompletionQueue* server_queue_ = nullptr; // queue_, once it listens
    std::unique_ptr<grpc::Server> server_;
    bool tls_ = false;
    std::unordered_map<CallId, std::unique_ptr<Call>> calls_;
    CallId last_id_ = 0;
};

EventLoop::EventLoop() {
    start_library();
    impl_ = std::make_unique<Impl>();
}

EventLoop::~EventLoop() = default;

std::uint16_t EventLoop::listen(const Endpoint& endpoint, const Tls* tls,
                                std::size_t largest_message) {
    return impl_->listen(endpoint, tls, largest_message);
}

CallId EventLoop::call(const Channel& channel, const std::string& method,
                       const Metadata& metadata) {
    Call& call = impl_->add();
    call.made = std::make_unique<grpc::ClientContext>();
    for (const auto& [key, value] : metadata)
        call.made->AddMetadata(key, value);
    call.to_server =
        grpc::GenericStub(channel.channel_).PrepareCall(call.made.get(), method, impl_->queue());
    call.to_server->StartCall(call.tag(call.start));
    return call.id;
}

void EventLoop::read(CallId id) {
    if (Call* call = impl_->find(id)) {
        call->wants_read = true;
        call->advance();
    }
}

bool EventLoop::send(CallId id, std::string message) {
    Call* call = impl_->find(id);
    if (!call)
        return true;
    const bool had_room = !call->waiting;
    call->waiting = std::move(message);
    call->advance();
    return had_room;
}

void EventLoop::send_last(CallId id, std::string message) {
    if (Call* call = impl_->find(id))
        call->last = true;
    send(id, std::move(message));
}

void EventLoop::end(CallId id, const Status& status) {
    if (Call* call = impl_->find(id)) {
        call->end(status);
        impl_->release(*call);
    }
}

std::optional<Event> EventLoop::next(Time deadline) {
    void* tag = nullptr;
    bool ok = false;
    while (impl_->queue()->AsyncNext(&tag, &ok, deadline_of(deadline)) ==
           grpc::CompletionQueue::GOT_EVENT) {
        const Operation operation = *static_cast<Operation*>(tag);
        Call& call = *operation.call;
        call.pending--;
        std::optional<Event> event;
        if (!call.ended)
            event = impl_->complete(operation.kind, call, ok);
        call.advance();
        impl_->release(call);
        if (event)
            return event;
    }
    return {};
}

void route_library_log(bool wanted) {
    if (wanted)
        gpr_set_log_function(
            [](gpr_log_func_args* line) { log_ratelimited("gRPC: {}", line->message); });
    else
        gpr_set_log_function([](gpr_log_func_args*) {});
}

} // namespace weir::weird::rpc
