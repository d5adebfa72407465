//! What a design gains and costs over the whole stream.

mod results;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use blockscope_analysis::study::{Plan, Report, Study};
use blockscope_core::standard::Feature;
use blockscope_core::what_if::{Design, Mechanism, OPTIONS, WhatIf, WhatIfOption};
use egui::{ComboBox, Ui};
use results::Results;

use crate::window::command::{Command, Env};
use crate::window::document::Request;
use crate::window::job::{Outcome, Task, Workers};
use crate::window::terms::Notice;
use crate::window::{text, widgets};

const OWN_OPTIONS: &str = "The inspector's options";

pub(super) struct StudyPanel {
    workers: Workers,
    /// `None` follows the inspector, or else takes the first design.
    design: Option<&'static Design>,
    swept: Option<&'static WhatIfOption>,
    task: Option<Task<Result<Report, String>>>,
    /// The steps that are done, and all.
    progress: Arc<[AtomicUsize; 2]>,
    results: Option<Results>,
}

impl StudyPanel {
    pub(super) fn new(workers: &Workers) -> Self {
        Self {
            workers: workers.clone(),
            design: None,
            swept: None,
            task: None,
            progress: Arc::default(),
            results: None,
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        if !env.document.index().standard().has(Feature::WhatIfs) {
            widgets::placeholder(ui, "This codec has no what-ifs to study.");
            return;
        }
        match Task::finish(&mut self.task) {
            Some(Outcome::Done(Ok(report))) => self.results = Some(Results::new(report, &self.workers)),
            Some(Outcome::Done(Err(reason))) => env.commands.send(Request::Tell(text::sentence(&reason))),
            Some(Outcome::Failed) => env.commands.send(Command::Notify(Notice::internal_error("The study"))),
            None => {}
        }
        let what_if = self.what_if(env);
        ui.horizontal_wrapped(|ui| {
            self.controls(ui, env, &what_if);
            self.results.iter().for_each(|results| results.buttons(ui, env));
        });
        match &mut self.results {
            Some(results) => results.show(ui, env),
            None => {
                let idea = design_of(&what_if)
                    .map(|design| format!("{}\nIt is measured against {}.\n", design.idea, design.against));
                let source = if env.document.others.file.is_some() {
                    ""
                } else {
                    "To measure errors against the source, open that under Compare."
                };
                widgets::placeholder(ui, format!("{}{source}", idea.unwrap_or_default()));
            }
        }
    }

    fn what_if(&self, env: Env) -> WhatIf {
        let own = Some(env.document.what_ifs().tried()).filter(|own| !own.is_off());
        self.design
            .map(Design::what_if)
            .or(own)
            .or(env.document.what_ifs().designs().next().map(Design::what_if))
            .unwrap_or_default()
    }

    fn controls(&mut self, ui: &mut Ui, env: Env, what_if: &WhatIf) {
        let current = design_of(what_if);
        let own = env.document.what_ifs().tried();
        let chooser = ComboBox::from_id_salt("design").width(250.0).height(420.0).truncate();
        let chooser = chooser.selected_text(current.map_or(OWN_OPTIONS, |design| design.label)).show_ui(ui, |ui| {
            if !own.is_off()
                && design_of(&own).is_none()
                && ui.selectable_label(current.is_none(), OWN_OPTIONS).clicked()
            {
                self.design = None;
            }
            for design in env.document.what_ifs().designs() {
                if ui.selectable_label(current == Some(design), design.label).on_hover_text(design.idea).clicked() {
                    self.design = Some(design);
                }
            }
        });
        chooser.response.accessible_name("Design to study");

        let standard = env.document.stream().standard();
        let can_vary = |option: &&WhatIfOption| {
            what_if.tries(option.mechanism) && option.values_for(standard, u32::MAX).count() > 1
        };
        self.swept = self.swept.filter(can_vary);
        let label = |swept: Option<&WhatIfOption>| {
            swept.map_or("Vary nothing".to_owned(), |option| format!("Vary: {}", option.label))
        };
        let chooser = ComboBox::from_id_salt("sweep")
            .width(130.0)
            .height(420.0)
            .truncate()
            .selected_text(label(self.swept))
            .show_ui(ui, |ui| {
                for choice in [None].into_iter().chain(OPTIONS.iter().filter(can_vary).map(Some)) {
                    if ui
                        .selectable_label(choice.map(|it| it.name) == self.swept.map(|it| it.name), label(choice))
                        .clicked()
                    {
                        self.swept = choice;
                    }
                }
            });
        chooser.response.accessible_name("Option to vary");

        if self.task.is_some() {
            self.task.take_if(|_| ui.button("Stop").clicked());
            let [done, all] = self.progress.each_ref().map(|count| count.load(Ordering::Relaxed));
            widgets::progress(ui, "Studying", done as f32 / all.max(1) as f32);
        } else if ui.button("Run").clicked() {
            self.start(env, *what_if);
        }
    }

    fn start(&mut self, env: Env, what_if: WhatIf) {
        let stream = env.document.stream().clone();
        let source = env.document.others.against_source().cloned();
        let mut plan = Plan::of(what_if, stream.standard());
        self.swept.inspect(|option| plan.sweep(option));
        self.progress = Arc::default();
        self.results = None;
        let progress = self.progress.clone();
        let ctx = self.workers.context().clone();
        self.task = Some(self.workers.spawn(move |cancel| {
            let study =
                Study::new(&stream, plan, stream.index_while(|_| !cancel.load(Ordering::Relaxed)).picture_ids());
            let study = source.into_iter().fold(study, Study::against);
            progress[1].store(study.steps(), Ordering::Relaxed);
            let report = study.run(|_| {
                progress[0].fetch_add(1, Ordering::Relaxed);
                ctx.request_repaint_after_secs(0.1);
                !cancel.load(Ordering::Relaxed)
            });
            report.map_err(|error| format!("the study failed: {error}"))
        }));
    }
}

fn design_of(what_if: &WhatIf) -> Option<&'static Design> {
    Mechanism::ALL.iter().find_map(|&mechanism| Design::of(what_if, mechanism))
}
