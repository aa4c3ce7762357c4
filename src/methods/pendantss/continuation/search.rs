//! Descents from several kernels, of which the one with the best evidence is kept.

use super::brief::Brief;
use super::companions::Pattern;
use super::descent::Descent;
use super::kernel::Kernel;
use super::watch::Watch;
use crate::numerics::Result;

/// The widths of the first kernels, in samples. A descent can change its width fourfold.
const WIDTHS: [f64; 4] = [3.0, 12.0, 48.0, 192.0];

/// A start is tried only if the record is this many times as long as it is wide.
const WIDTHS_PER_RECORD: f64 = 16.0;

/// Most peaks point up and most signals have one sign. Anything else must have a log-likelihood that
/// is higher by this much for each sample, which a wrong shape alone does not give.
const SIGN_EVIDENCE: f64 = 0.1;

/// One sign can mimic both only with peaks that cover this share of the record.
const MIMIC_COVERAGE: f64 = 0.3;

/// The descent of the best evidence for `y`, whose range is about 1 and whose missing samples are NaN.
pub(crate) fn search(y: &[f64], brief: &Brief, watch: &mut Watch<'_>) -> Result<Descent> {
    let mut descents = Vec::new();
    match &brief.kernel {
        Some(given) => descents.push(descend(y, given.clone(), brief, &[], watch)?),
        None => {
            descend_from_bells(y, brief, &mut descents, watch)?;
            for kernel in second_starts(best(&descents, brief)?, brief) {
                keep(descend(y, kernel, brief, &descents, watch)?, &mut descents);
            }
        }
    }
    let leader = best(&descents, brief)?;
    if brief.sign.is_none() && leader.sign < 0.0 {
        let upright = Brief {
            sign: Some(1.0),
            ..brief.clone()
        };
        descents.push(descend(
            y,
            fresh(leader, brief),
            &upright,
            &descents,
            watch,
        )?);
    }
    let mut winner = best(&descents, brief)?.clone();
    winner.release(brief);
    while !winner.is_over(brief) && !watch.is_cancelled {
        winner.round(brief, watch)?;
    }
    Ok(winner)
}

/// A descent with spikes of both signs, if that explains `y` far better than the `best` of one sign.
pub(crate) fn signed_rival(
    y: &[f64],
    best: &Descent,
    brief: &Brief,
    watch: &mut Watch<'_>,
) -> Result<Option<Descent>> {
    if best.is_white() && best.train.coverage() < MIMIC_COVERAGE {
        return Ok(None);
    }
    let signed = Brief {
        sign: Some(best.sign),
        signed_spikes: true,
        most_spikes: 2 * best.train.count() + 10,
        ..brief.clone()
    };
    let rival = descend(y, fresh(best, brief), &signed, &[], watch)?;
    let level = best.compared_at().min(rival.compared_at());
    let gain = rival.score(level)? - best.score(level)?;
    Ok((gain > SIGN_EVIDENCE * y.len() as f64 && !watch.is_cancelled).then_some(rival))
}

/// Descends from ever wider Gaussians, until one shows that the still wider ones would add nothing.
fn descend_from_bells(
    y: &[f64],
    brief: &Brief,
    descents: &mut Vec<Descent>,
    watch: &mut Watch<'_>,
) -> Result<()> {
    let widest = (y.len() as f64 / WIDTHS_PER_RECORD).max(WIDTHS[0]);
    let narrowest = brief.narrowest.min(widest / 4.0).min(WIDTHS[3]);
    for width in WIDTHS
        .into_iter()
        .filter(|width| (narrowest..=widest).contains(width))
    {
        let descent = descend(
            y,
            Kernel::gaussian(width, brief.span),
            brief,
            descents,
            watch,
        )?;
        let has_shrunk = descent.train.kernel.width() < width / 2.0 && descent.is_white();
        let mut earlier = descents.iter().filter(|other| other.sign == descent.sign);
        let is_last =
            earlier.any(|other| (has_shrunk && descent.repeats(other)) || descent.trails(other));
        keep(descent, descents);
        if is_last {
            break;
        }
    }
    Ok(())
}

/// The kernels that small steps cannot reach from the `leader`'s, since spikes already stand in for
/// the difference: one with its companions, and one whose steeper flank is sudden.
fn second_starts(leader: &Descent, brief: &Brief) -> Vec<Kernel> {
    let (kernel, [before, after]) = (&leader.train.kernel, leader.train.kernel.halves());
    let with_companions = Pattern::of(&leader.train, leader.level, brief).kernel_beyond(kernel);
    let is_lopsided = kernel.is_lopsided() && !brief.signed_kernel;
    let sudden =
        is_lopsided.then(|| Kernel::decay(before.max(after).copysign(after - before), brief.span));
    with_companions.into_iter().chain(sudden).collect()
}

/// The kernel from which to look at the peaks of a `descent` with other signs.
fn fresh(descent: &Descent, brief: &Brief) -> Kernel {
    let bell = || Kernel::gaussian(descent.train.kernel.width(), brief.span);
    brief.kernel.clone().unwrap_or_else(bell)
}

/// Descends from `kernel`, for as long as that can still do better than the `earlier` descents.
fn descend(
    y: &[f64],
    kernel: Kernel,
    brief: &Brief,
    earlier: &[Descent],
    watch: &mut Watch<'_>,
) -> Result<Descent> {
    let mut descent = Descent::start(y, kernel, brief, watch)?;
    let is_vain = |own: &Descent| {
        earlier
            .iter()
            .any(|other| own.repeats(other) || own.trails(other))
    };
    while !descent.is_over(brief) && !watch.is_cancelled && !is_vain(&descent) {
        descent.round(brief, watch)?;
    }
    Ok(descent)
}

/// A descent that stopped on meeting an earlier one is only a less finished copy of it.
fn keep(descent: Descent, descents: &mut Vec<Descent>) {
    if !descents
        .iter()
        .any(|other| other.sign == descent.sign && descent.repeats(other))
    {
        descents.push(descent);
    }
}

/// The first of the `descents` with the best evidence, all judged at one level.
fn best<'a>(descents: &'a [Descent], brief: &Brief) -> Result<&'a Descent> {
    let level = (descents.iter().map(Descent::compared_at)).fold(f64::INFINITY, f64::min);
    let (mut best, mut highest) = (&descents[0], f64::NEG_INFINITY);
    for descent in descents.iter().filter(|_| descents.len() > 1) {
        let is_turned = descent.sign < 0.0 && brief.sign.is_none();
        let doubt = f64::from(is_turned) * SIGN_EVIDENCE * descent.train.len() as f64;
        let score = descent.score(level)? - doubt;
        if score > highest {
            (best, highest) = (descent, score);
        }
    }
    Ok(best)
}
