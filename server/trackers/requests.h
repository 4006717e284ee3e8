#pragma once

#include "covey/proto/pipeline.h"
#include "covey/proto/pipeline_yaml.h"

namespace covey::server {

/// In whichever form `request` has it. Throws InvalidInput.
template <class Request>
v1::Pipeline pipeline_of(const Request& request) {
  return request.has_pipeline_yaml() ? to_proto(parse_pipeline(request.pipeline_yaml()))
                                     : request.pipeline();
}

}  // namespace covey::server
