#include "covey/server/rpc/reflection.h"

#include <algorithm>
#include <vector>

#include <google/protobuf/descriptor.pb.h>
#include <grpc/reflection/v1alpha/reflection.pb.h>

#include "covey/server/rpc/streaming_call.h"

namespace covey::server {
namespace {

using google::protobuf::FileDescriptor;
// Version 1 has the same messages under another name.
using Question = grpc::reflection::v1alpha::ServerReflectionRequest;
using Description = grpc::reflection::v1alpha::ServerReflectionResponse;

/// With all that it imports.
void describe(const FileDescriptor* file, Description& description) {
  if (file == nullptr) {
    description.mutable_error_response()->set_error_code(grpc::NOT_FOUND);
    description.mutable_error_response()->set_error_message("the server knows nothing of that");
    return;
  }
  std::vector files{file};
  for (std::size_t next = 0; next < files.size(); ++next) {
    google::protobuf::FileDescriptorProto contents;
    files[next]->CopyTo(&contents);
    description.mutable_file_descriptor_response()->add_file_descriptor_proto(
        contents.SerializeAsString());
    for (int k = 0; k < files[next]->dependency_count(); ++k) {
      if (std::ranges::find(files, files[next]->dependency(k)) == files.end()) {
        files.push_back(files[next]->dependency(k));
      }
    }
  }
}

std::shared_ptr<const Description> answer_to(const Question& question) {
  const google::protobuf::DescriptorPool& pool =
      *google::protobuf::DescriptorPool::generated_pool();
  auto description = std::make_shared<Description>();
  description->set_valid_host(question.host());
  *description->mutable_original_request() = question;
  if (question.has_list_services()) {
    for (const char* name : {"covey.v1.TrackerService", "grpc.health.v1.Health",
                             "grpc.reflection.v1alpha.ServerReflection"}) {
      description->mutable_list_services_response()->add_service()->set_name(name);
    }
  } else if (question.has_file_by_filename()) {
    describe(pool.FindFileByName(question.file_by_filename()), *description);
  } else if (question.has_file_containing_symbol()) {
    describe(pool.FindFileContainingSymbol(question.file_containing_symbol()), *description);
  } else if (const std::string& type = question.all_extension_numbers_of_type();
             pool.FindMessageTypeByName(type) != nullptr) {  // No message has extensions.
    description->mutable_all_extension_numbers_response()->set_base_type_name(type);
  } else {
    describe(nullptr, *description);
  }
  return description;
}

class ReflectionCall final : public StreamingCall {
 public:
  explicit ReflectionCall(Permit permit) : StreamingCall(std::move(permit)) {}

 private:
  [[nodiscard]] bool wants_request() const override { return !unwritten_; }

  void take(grpc::ByteBuffer& body) override {
    Question question;
    parse_request(body, {.bytes = 4 << 10}, question);
    unwritten_ = answer_to(question);
  }

  void write_next() override {
    if (unwritten_) {
      write(bytes_of(std::exchange(unwritten_, nullptr)));
    } else if (requests_have_ended()) {
      finish();
    }
  }

  std::shared_ptr<const Description> unwritten_;
};

}  // namespace

Methods reflection_service(CallAdmission& admission) {
  const Method start = [&admission](CallContext& /*context*/) {
    return std::make_shared<ReflectionCall>(admission.admit_public_stream())->start();
  };
  return {{"/grpc.reflection.v1.ServerReflection/ServerReflectionInfo", start},
          {"/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", start}};
}

}  // namespace covey::server
