// Sensing reports on ns-3's 802.11a at 6 Mb/s, with every radio in range of every other.
//   reports_ns3 SLOTS SENDERS SPACING_NS
// In each 100 ms slot the senders broadcast a 7-byte report, one every SPACING_NS, as crvideo's nodes do.
// It prints the slots simulated in a second and the share of reports that node 0 heard.
#include <chrono>
#include <cstdlib>
#include <iostream>

#include <ns3/core-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/wifi-module.h>

namespace {

constexpr uint32_t kReportBytes = 7;
constexpr uint16_t kExperimentalEtherType = 0x88b5;
long g_heard = 0;

bool Count(ns3::Ptr<ns3::NetDevice>, ns3::Ptr<const ns3::Packet>, uint16_t, const ns3::Address&) {
  ++g_heard;
  return true;
}

void Report(ns3::Ptr<ns3::NetDevice> device) {
  device->Send(ns3::Create<ns3::Packet>(kReportBytes), device->GetBroadcast(), kExperimentalEtherType);
}

ns3::NetDeviceContainer Radios(int count) {
  using namespace ns3;
  NodeContainer nodes(count);
  MobilityHelper().Install(nodes);
  YansWifiChannelHelper air;
  air.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
  air.AddPropagationLoss("ns3::FixedRssLossModel", "Rss", DoubleValue(-60));
  YansWifiPhyHelper phy;
  phy.SetChannel(air.Create());
  WifiMacHelper mac;
  mac.SetType("ns3::AdhocWifiMac", "QosSupported", BooleanValue(false));
  WifiHelper wifi;
  wifi.SetStandard(WIFI_STANDARD_80211a);
  wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "NonUnicastMode", StringValue("OfdmRate6Mbps"));
  return wifi.Install(phy, mac, nodes);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 4) {
    std::cerr << "usage: reports_ns3 SLOTS SENDERS SPACING_NS\n";
    return 2;
  }
  const long slots = std::atol(argv[1]), senders = std::atol(argv[2]), spacing = std::atol(argv[3]);
  const ns3::NetDeviceContainer radios = Radios(senders + 1);
  radios.Get(0)->SetReceiveCallback(ns3::MakeCallback(&Count));
  for (long slot = 1; slot <= slots; ++slot)
    for (long sender = 0; sender < senders; ++sender)
      ns3::Simulator::Schedule(ns3::MilliSeconds(100 * slot) + ns3::NanoSeconds(sender * spacing), &Report,
                               radios.Get(sender + 1));
  ns3::Simulator::Stop(ns3::MilliSeconds(100 * (slots + 1)));
  const auto began = std::chrono::steady_clock::now();
  ns3::Simulator::Run();
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
  std::cout << slots / took.count() << ' ' << double(g_heard) / (slots * senders) << '\n';
}
