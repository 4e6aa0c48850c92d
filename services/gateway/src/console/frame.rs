//! What surrounds every page: sign-in, the menu, and failures shown as pages.

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Redirect, Response};
use http::Method;
use http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use maud::{DOCTYPE, Markup, html};
use tonic::Code;

use super::menu::SECTIONS;
use super::page::Page;
use super::section::Section;
use super::{sign_in, widgets};
use crate::failure::Failure;
use crate::form::Form;
use crate::links::url;
use crate::state::Gateway;
use crate::user::SignedInUser;

pub async fn surround(
    State(gateway): State<Gateway>,
    mut request: Request,
    next: Next,
) -> Response {
    let uri = request.uri().clone();
    let user = sign_in::identify(&gateway, request.headers()).await;
    let mut response = match &user {
        _ if uri.path() == sign_in::PATH => next.run(request).await,
        Ok(user) => {
            request.extensions_mut().insert(user.clone());
            next.run(request).await
        }
        Err(failure)
            if request.method() == Method::GET
                && matches!(
                    failure.0.code(),
                    Code::Unauthenticated | Code::PermissionDenied
                ) =>
        {
            let here = uri.path_and_query().map_or("/", |it| it.as_str());
            return Redirect::to(&url(sign_in::PATH, &[("next", here)])).into_response();
        }
        Err(failure) => failure.clone().into_response(),
    };
    let page = if let Some(page) = response.extensions_mut().remove::<Page>() {
        page
    } else if let Some(failure) = response.extensions_mut().remove::<Failure>() {
        page_of_failure(failure)
    } else {
        return response;
    };
    let form = Form::of_query(uri.query().unwrap_or_default());
    let (mut parts, _) = response.into_parts();
    parts.headers.remove(CONTENT_TYPE);
    parts.headers.remove(CONTENT_LENGTH);
    (
        parts,
        Html(document(&page, uri.path(), &form, user.ok().as_ref()).into_string()),
    )
        .into_response()
}

fn page_of_failure(failure: Failure) -> Page {
    let content =
        html! { (widgets::result(Err(failure))) p { a href="/" { "Go to the overview" } } };
    Page::new("That did not work", content)
}

fn document(page: &Page, path: &str, form: &Form, user: Option<&SignedInUser>) -> Markup {
    let is_here = |section: &&Section| section.path().split('/').nth(1) == path.split('/').nth(1);
    let section = SECTIONS.iter().find(is_here);
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (page.title) " · aerorel" }
                link rel="icon" href="/assets/icon.svg";
                link rel="stylesheet" href="/assets/console.css";
                script type="module" src="/assets/console.js" {}
            }
            body {
                header {
                    a.skip href="#main" { "Skip to the content" }
                    div {
                        a.brand href="/" { img src="/assets/icon.svg" width="26" height="26" alt=""; "aerorel" }
                        @if let Some(user) = user {
                            nav aria-label="Services" {
                                @for it in SECTIONS.iter().filter(|it| it.is_offered(user)) {
                                    a href=(it.path()) aria-current=[is_here(&it).then_some("true")] { (it.title) }
                                }
                            }
                            (account(user))
                        }
                    }
                }
                main #main tabindex="-1" {
                    @if user.is_some_and(|it| it.gateway.is_demo) {
                        p.demo { "Demo: the records that came with this server are synthetic, and describe no real fleet or airport." }
                    }
                    @if let Some(section) = section {
                        @if user.is_some() && section.tabs.len() > 1 { (tabs(section, path, form)) }
                    }
                    h1 { (page.title) }
                    noscript { p.notice { "Uploads, live updates and the table tools need JavaScript." } }
                    (page.content)
                }
            }
        }
    }
}

/// The tabs keep the fleet or aerodrome that the page is about.
fn tabs(section: &Section, path: &str, form: &Form) -> Markup {
    let kept = Vec::from_iter(
        form.values()
            .filter(|(key, _)| ["fleet", "aerodrome", "runway"].contains(key)),
    );
    // The page of one work order belongs under the tab of the work orders.
    let leads_here = |to: &&&str| path.starts_with(to.trim_end_matches('s'));
    let current = section
        .tabs
        .iter()
        .map(|(to, _)| to)
        .filter(leads_here)
        .max_by_key(|to| to.len());
    html! {
        nav.tabs aria-label=(section.title) {
            @for (to, title) in section.tabs { a href=(url(to, &kept)) aria-current=[(Some(to) == current).then_some("page")] { (title) } }
        }
    }
}

fn account(user: &SignedInUser) -> Markup {
    let caller = &user.caller;
    html! {
        .account {
            p { a href="/api/openapi.json" { "HTTP API" } }
            @if user.gateway.runtime.has_auth() {
                p { (caller.subject()) ", " (caller.role().to_string()) " of " (caller.tenant()) }
                form method="post" action="/sign-out" { button { "Sign out" } }
            }
        }
    }
}
