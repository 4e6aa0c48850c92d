//! The cut sets of one result: counted, and listed a page at a time.

use aerorel_checks::Finding;
use aerorel_contracts::protection::v1::{CutSet, CutSetOptions, TreeResult};
use aerorel_logic::system::Solved;
use aerorel_logic::{CutOffs, CutSets, Error, Limits};
use aerorel_runtime::MAX_MESSAGE_BYTES;

use super::results::{Analysis, higher_limit};
use super::{MAX_LISTED, page_start};

impl Analysis<'_> {
    pub fn cut_sets(
        &mut self,
        solved: &Solved,
        options: &CutSetOptions,
        result: &mut TreeResult,
        limits: &Limits,
    ) -> Result<(), Error> {
        let Some(sets) = self.find_sets(solved, options.prime_implicants, result, limits)? else {
            return Ok(());
        };
        let max_order = options.max_order.map_or(usize::MAX, |order| order as usize);
        let mut by_order = Vec::new();
        let count = if options.max_order.is_some() {
            by_order = sets.count_by_order(max_order, limits)?;
            by_order
                .iter()
                .try_fold(0_u128, |sum, &count| sum.checked_add(count))
        } else {
            sets.count()
        };
        let count = count.filter(|&count| count < u128::MAX);
        if let Some(count) = count {
            result.cut_set_count = Some(count as f64);
            result.cut_set_count_digits = count.to_string();
        }
        if options.page_size > 0 {
            self.list_page(&sets, options, max_order, result, limits)?;
        }
        if count.is_none() {
            return Err(Error::TooManyCutSets);
        }
        if options.page_size > 0 && options.max_order.is_none() {
            by_order = sets.count_by_order(max_order, limits)?;
        }
        result.cut_set_count_by_order = by_order.into_iter().map(|count| count as f64).collect();
        Ok(())
    }

    /// Those of the logic as it is written, if the limits allow, and else of the folded logic.
    fn find_sets(
        &mut self,
        solved: &Solved,
        prime_implicants: bool,
        result: &mut TreeResult,
        limits: &Limits,
    ) -> Result<Option<CutSets>, Error> {
        if !solved.is_folded() {
            return solved.cut_sets(prime_implicants, limits);
        }
        let mut allowed = limits.share(0.5);
        if self.request.memory_limit_mib == 0 {
            allowed = solved.unfolding_limits(self.result_count, &allowed);
        }
        let cause = match solved.cut_sets(prime_implicants, &allowed) {
            Err(cause @ (Error::TooLarge(_) | Error::OutOfTime)) => cause,
            outcome => return outcome,
        };
        let sets = solved.folded_cut_sets(prime_implicants, limits)?;
        result.cut_sets_folded = true;
        let message = format!(
            "The cut sets of {} take its events of probability 0 or 1 as house events. With them, {cause}.",
            result.name
        );
        let mut finding = Finding::warning("cut_sets_folded", message).about(&result.name);
        finding.remedy = higher_limit(&cause);
        self.findings.push(finding);
        Ok(sets)
    }

    fn list_page(
        &mut self,
        sets: &CutSets,
        options: &CutSetOptions,
        max_order: usize,
        result: &mut TreeResult,
        limits: &Limits,
    ) -> Result<(), Error> {
        let start = page_start(options).unwrap_or(0);
        let end = (start + options.page_size as usize).min(MAX_LISTED);
        let mut cut_offs = CutOffs {
            count: end + 1,
            max_order,
            min_probability: options.min_probability,
        };
        let mut probabilities = self.system.point_probabilities();
        let are_known = !result.probabilities_missing;
        if !are_known {
            // With even odds for every event, the most probable sets are the shortest.
            probabilities.fill(0.5);
            cut_offs.min_probability = 0.0;
        }
        let listed = sets.most_probable(&probabilities, cut_offs, limits)?;
        if listed.len() > end && end < MAX_LISTED {
            result.next_page_token = end.to_string();
        }
        let page = &listed[start.min(listed.len())..end.min(listed.len())];
        let events = page
            .iter()
            .flat_map(|set| set.events.iter().chain(&set.absent));
        let bytes: usize = events
            .map(|&it| self.system.events[it].name.len() + 2)
            .sum();
        if bytes > MAX_MESSAGE_BYTES {
            // The caller's count refuses the request, and the names are never copied.
            self.response_bytes += bytes;
            return Ok(());
        }
        let name = |&event: &usize| self.system.events[event].name.clone();
        let convert = |set: &aerorel_logic::CutSet| CutSet {
            events: set.events.iter().map(name).collect(),
            absent_events: set.absent.iter().map(name).collect(),
            probability: if are_known { set.probability } else { 0.0 },
        };
        result.cut_sets = page.iter().map(convert).collect();
        Ok(())
    }
}
