//! Written by `scripts/freeze-rust-api.py`. Never edit it.
const _: () = { use aerorel_power_client::read::Document; };
const _: () = { use aerorel_power_client::read::Places; };
const _: () = { fn f<>(a0: & aerorel_tables::Source) { let _: std::result::Result<aerorel_tables::Read<aerorel_documents::Document<aerorel_contracts::power::v1::SizeCircuitsRequest>>, aerorel_tables::Error> = aerorel_power_client::read::circuits(a0); } };
const _: () = { fn f<>(a0: & aerorel_tables::Source) { let _: std::result::Result<aerorel_tables::Read<aerorel_documents::Document<aerorel_contracts::power::v1::Network>>, aerorel_tables::Error> = aerorel_power_client::read::network(a0); } };
const _: () = { fn f<>(a0: aerorel_tables::Source, a1: & aerorel_tables::Options) { let _: std::result::Result<aerorel_tables::Read<std::vec::Vec<aerorel_contracts::power::v1::Cable>>, aerorel_tables::Error> = aerorel_power_client::read::schedule(a0, a1); } };
const _: () = { fn f<>(a0: aerorel_tables::Source, a1: & aerorel_tables::Options) { let _: std::result::Result<aerorel_tables::Read<std::vec::Vec<aerorel_contracts::power::v1::CatalogueEntry>>, aerorel_tables::Error> = aerorel_power_client::read::catalogue(a0, a1); } };
const _: () = { fn f<>(a0: aerorel_tables::Source, a1: & aerorel_tables::Options) { let _: std::result::Result<aerorel_tables::Read<aerorel_contracts::power::v1::EstimateIndicatorsRequest>, aerorel_tables::Error> = aerorel_power_client::read::records(a0, a1); } };
const _: () = { fn f<>(a0: & aerorel_contracts::power::v1::SizeCablesResponse) { let _: aerorel_charts::Report = aerorel_power_client::report::cables(a0); } };
const _: () = { fn f<>(a0: & aerorel_contracts::power::v1::SizeCircuitsResponse) { let _: aerorel_charts::Report = aerorel_power_client::report::circuits(a0); } };
const _: () = { fn f<>(a0: & aerorel_contracts::power::v1::Network, a1: & aerorel_contracts::power::v1::AssessNetworkResponse) { let _: aerorel_charts::Report = aerorel_power_client::report::network(a0, a1); } };
const _: () = { fn f<>(a0: & [aerorel_contracts::power::v1::NetworkSummary]) { let _: aerorel_charts::Report = aerorel_power_client::report::networks(a0); } };
const _: () = { fn f<>(a0: & aerorel_contracts::power::v1::Network, a1: & [aerorel_contracts::power::v1::LoadAssessment]) { let _: std::option::Option<aerorel_charts::Chart> = aerorel_power_client::report::one_line(a0, a1); } };
const _: () = { fn f<>(a0: & aerorel_contracts::power::v1::EstimateIndicatorsResponse) { let _: aerorel_charts::Report = aerorel_power_client::report::indicators(a0); } };
const _: () = { fn f<>(a0: & aerorel_contracts::power::v1::PlanRedundancyResponse) { let _: aerorel_charts::Report = aerorel_power_client::report::redundancy(a0); } };
