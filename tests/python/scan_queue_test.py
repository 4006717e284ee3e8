from covey._scan_queue import ScanQueue
from covey.v1.tracker_service_pb2 import NumberedScan


def numbers_in(request):
    return [scan.number for scan in request.batch.scans] or request.scan.number


def test_waiting_scans_share_a_message_as_far_as_the_server_allows():
    queue = ScanQueue()
    for size in [10] * 6 + [10**6, 10, 10]:
        queue.add(NumberedScan(), size)
    requests = queue.requests(queue.rewind())
    assert numbers_in(next(requests)) == 1
    queue.allow_batches(3)
    assert [numbers_in(next(requests)) for _ in range(4)] == [[2, 3, 4], [5, 6], 7, [8, 9]]
    # The next stream may reach a server that takes no batches.
    assert numbers_in(next(queue.requests(queue.rewind()))) == 1
