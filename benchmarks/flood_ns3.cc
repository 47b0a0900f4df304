// A flood over a square grid of ns-3's ad hoc 802.11a radios at 6 Mb/s, with its default power and log-distance loss.
//   flood_ns3 SIDE SPACING_M JITTER_NS SEED
// The corners and the centre each broadcast 40 bytes at once. Every other node repeats each of these messages once,
// within JITTER_NS of first hearing it. It prints the processor seconds taken and the share of nodes that were reached.
#include <cstdlib>
#include <ctime>
#include <iostream>
#include <set>
#include <utility>

#include <ns3/core-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/wifi-module.h>

namespace {

using namespace ns3;

constexpr uint32_t kPayloadBytes = 40;
constexpr uint16_t kFirstEtherType = 0x8800;  // each flood has an EtherType of its own
std::set<std::pair<uint32_t, uint16_t>> g_seen;  // of node and flood
Ptr<UniformRandomVariable> g_wait;

void Pass(Ptr<NetDevice> device, uint16_t flood) {
  device->Send(Create<Packet>(kPayloadBytes), device->GetBroadcast(), flood);
}

bool IsNew(Ptr<NetDevice> device, uint16_t flood) { return g_seen.emplace(device->GetNode()->GetId(), flood).second; }

bool Hear(Ptr<NetDevice> device, Ptr<const Packet>, uint16_t flood, const Address&) {
  if (IsNew(device, flood)) Simulator::Schedule(NanoSeconds(g_wait->GetInteger()), &Pass, device, flood);
  return true;
}

NetDeviceContainer Grid(int side, double spacing) {
  NodeContainer nodes(side * side);
  MobilityHelper places;
  places.SetPositionAllocator("ns3::GridPositionAllocator", "GridWidth", UintegerValue(side), "DeltaX",
                              DoubleValue(spacing), "DeltaY", DoubleValue(spacing), "MinX", DoubleValue(0));
  places.Install(nodes);
  YansWifiPhyHelper phy;
  phy.SetChannel(YansWifiChannelHelper::Default().Create());
  WifiMacHelper adhoc;
  adhoc.SetType("ns3::AdhocWifiMac", "QosSupported", BooleanValue(false));
  WifiHelper wifi;
  wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "NonUnicastMode", StringValue("OfdmRate6Mbps"));
  wifi.SetStandard(WIFI_STANDARD_80211a);
  return wifi.Install(phy, adhoc, nodes);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 5) {
    std::cerr << "usage: flood_ns3 SIDE SPACING_M JITTER_NS SEED\n";
    return 2;
  }
  const std::clock_t began = std::clock();
  const int side = std::atoi(argv[1]), count = side * side;
  RngSeedManager::SetRun(std::atoi(argv[4]));
  g_wait = CreateObjectWithAttributes<UniformRandomVariable>("Max", DoubleValue(std::atof(argv[3])));
  const NetDeviceContainer radios = Grid(side, std::atof(argv[2]));
  for (int node = 0; node < count; ++node) radios.Get(node)->SetReceiveCallback(MakeCallback(&Hear));
  uint16_t floods = 0;
  for (int origin : {0, side - 1, count - side, count - 1, count / 2}) {
    const uint16_t flood = kFirstEtherType + floods++;
    IsNew(radios.Get(origin), flood);
    Simulator::Schedule(Seconds(1), &Pass, radios.Get(origin), flood);
  }
  Simulator::Run();
  const double seconds = double(std::clock() - began) / CLOCKS_PER_SEC;
  std::cout << seconds << ' ' << double(g_seen.size() - floods) / (floods * (count - 1)) << '\n';
  Simulator::Destroy();
}
